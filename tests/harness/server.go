package harness

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

// Server is a running `slicefn serve`.
type Server struct {
	*Process
	*Client
	Data string
	// Program is the slicefn that Restart starts.
	Program string

	flags []string
}

// WriteFile writes a file that lasts as long as the test, and returns its path.
func WriteFile(t testing.TB, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// Serve starts a server with a network on a new store and a free port.
func Serve(t testing.TB, network string, flags ...string) *Server {
	return ServeAt(t, "http://"+FreeAddress(), network, flags...)
}

// ServeAt is Serve for a server whose URL others must know before it starts.
func ServeAt(t testing.TB, url, network string, flags ...string) *Server {
	return serveWith(t, CLI(), url, network, flags)
}

func serveWith(t testing.TB, program, url, network string, flags []string) *Server {
	s := &Server{Data: t.TempDir(), Program: program, flags: flags}
	s.Client = NewClient(t, s.start(t, strings.TrimPrefix(url, "http://"), "--network", WriteFile(t, "network.yaml", network)))
	return s
}

func (s *Server) start(t testing.TB, address string, flags ...string) (url string) {
	cmd := exec.Command(s.Program, append(append([]string{"serve", "--data", s.Data, "--listen", address}, s.flags...), flags...)...)
	cmd.Env = Environment()
	s.Process = Start(t, cmd)
	return notePort(t, s.Await(`on (https?://\S+) `))
}

// ServeIn starts a server with no data folder, in an environment such as that of a replica.
func ServeIn(t testing.TB, environment []string, flags ...string) *Server {
	cmd := exec.Command(CLI(), append([]string{"serve", "--listen", "127.0.0.1:0"}, flags...)...)
	cmd.Dir = t.TempDir()
	cmd.Env = append(Environment(), environment...)
	process := Start(t, cmd)
	return &Server{Process: process, Client: NewClient(t, process.Await(`on (https?://\S+) `)), Data: cmd.Dir}
}

// ServeLimited starts a server under the shell's ulimit, such as "-f 512". It has no race detector,
// whose own memory would count.
func ServeLimited(t testing.TB, limit string, flags ...string) *Server {
	cmd := exec.Command("sh", append([]string{"-c", "ulimit " + limit + ` && exec "$0" "$@"`, plainCLI(), "serve", "--listen", "127.0.0.1:0"}, flags...)...)
	cmd.Env = Environment()
	process := Start(t, cmd)
	return &Server{Process: process, Client: NewClient(t, process.Await(`on (https?://\S+) `))}
}

// Restart kills the server if it runs, and starts it again on the same store and port.
func (s *Server) Restart(flags ...string) {
	s.Kill()
	s.CloseIdleConnections()
	s.start(s.Process.t, s.Host(), flags...)
}

// Peer starts a server of the test's own that speaks h2c and HTTP/1.1.
func Peer(t testing.TB, handler http.HandlerFunc) *httptest.Server {
	server := httptest.NewUnstartedServer(handler)
	server.Config.Protocols = new(http.Protocols)
	server.Config.Protocols.SetHTTP1(true)
	server.Config.Protocols.SetUnencryptedHTTP2(true)
	server.Start()
	notePort(t, server.URL)
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	return server
}

var ports = struct {
	sync.Mutex
	ofTest map[string][]string
}{ofTest: map[string][]string{}}

func topLevel(t testing.TB) string { return strings.Split(t.Name(), "/")[0] }

func notePort(t testing.TB, url string) string {
	ports.Lock()
	defer ports.Unlock()
	ports.ofTest[topLevel(t)] = append(ports.ofTest[topLevel(t)], url[strings.LastIndex(url, ":")+1:])
	return url
}

// Ports lists the ports of the servers that a test has started, which are all that its Lambdas may dial.
func Ports(t testing.TB) string {
	ports.Lock()
	defer ports.Unlock()
	return strings.Join(ports.ofTest[topLevel(t)], " ")
}

var portsTaken atomic.Int64

// FreeAddress returns a loopback address for a program that needs a fixed port. It lies below those
// that the system hands out, so no other socket takes it before the program does, or while it restarts.
func FreeAddress() string {
	const first, count = 12000, 20000
	for range count {
		address := fmt.Sprint("127.0.0.1:", first+(int64(os.Getpid())*1999+portsTaken.Add(1))%count)
		if listener, err := net.Listen("tcp", address); err == nil && listener.Close() == nil {
			return address
		}
	}
	panic("no port is free")
}
