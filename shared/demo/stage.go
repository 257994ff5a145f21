// Package demo tells the product's story with real requests to a real server on a throw-away store.
package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tidwall/gjson"
	"golang.org/x/sync/errgroup"

	"github.com/slicefn/slicefn/shared/admin"
	"github.com/slicefn/slicefn/shared/enforce"
	"github.com/slicefn/slicefn/shared/local"
	"github.com/slicefn/slicefn/shared/network/netfile"
	"github.com/slicefn/slicefn/shared/sbi"
)

const patience = 20 * time.Second

// stage is the server, the peers that it calls back, and the first thing that went wrong.
type stage struct {
	ctx      context.Context
	out      io.Writer
	pause    time.Duration
	enforcer string
	// contexts counts those that the SMF has made.
	contexts    atomic.Int64
	root, peers string
	client      *sbi.Client
	inboxes     map[peer]chan string
	scene       int
	err         error
}

// peer names a receiver of callbacks, and is its path.
type peer string

const (
	amf peer = "AMF"
	// ran is the AMF again, for what it passes on to a UE.
	ran     peer = "AMF, for a UE"
	monitor peer = "NEF"
	crane   peer = "crane"
	hook    peer = "pool-hook"
)

// Run plays the story to out, and waits for pause before each scene but the first.
func Run(ctx context.Context, out io.Writer, pause time.Duration) (err error) {
	dir, err := os.MkdirTemp("", "slicefn-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	runtime, err := local.Open(dir, local.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, runtime.Close()) }()

	ctx, stop := context.WithCancel(ctx)
	var servers errgroup.Group
	defer func() { stop(); err = errors.Join(err, servers.Wait()) }()
	s := &stage{ctx: ctx, out: out, pause: pause, client: sbi.NewClient("AMF", sbi.Guard{}), inboxes: map[peer]chan string{}}
	for _, name := range []peer{amf, ran, monitor, crane, hook} {
		s.inboxes[name] = make(chan string, 16)
	}
	door, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	runtime.Enforce(enforce.Options{Listener: door})
	s.enforcer = "http://" + door.Addr().String()
	s.root = s.start(&servers, func(listener net.Listener) error { return runtime.Serve(ctx, listener, "") })
	s.peers = s.start(&servers, func(listener net.Listener) error { return local.ServeHTTP(ctx, listener, s) })
	if s.err != nil {
		return s.err
	}
	net, err := netfile.Parse("the demo's network", fmt.Appendf(nil, harbourNetwork, s.uri(hook), s.uri(crane)))
	if err == nil {
		_, s.err = runtime.Admin.Apply(ctx, net, admin.ApplyOptions{Who: "slicefn demo"})
		s.play()
	}
	return errors.Join(err, s.err)
}

func (s *stage) start(servers *errgroup.Group, serve func(net.Listener) error) (root string) {
	listener, err := new(net.ListenConfig).Listen(s.ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		s.err = err
		return ""
	}
	servers.Go(func() error { return serve(listener) })
	return "http://" + listener.Addr().String()
}

func (s *stage) uri(name peer) string { return s.peers + "/" + string(name) }

func (s *stage) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if s.serveCore(w, r) {
		return
	}
	body, _ := sbi.ReadBody(w, r, r.Header.Get("Content-Type")) // an empty one fails the scene that waits for it
	select {
	case s.inboxes[peer(strings.TrimPrefix(r.URL.Path, "/"))] <- body:
	default:
	}
	w.WriteHeader(http.StatusNoContent)
}

func (s *stage) sayf(format string, args ...any) {
	if s.err == nil {
		_, s.err = fmt.Fprintf(s.out, format+"\n", args...)
	}
}

func (s *stage) begin(title string) {
	if s.scene++; s.scene > 1 && s.err == nil {
		select {
		case <-time.After(s.pause):
		case <-s.ctx.Done():
		}
	}
	s.sayf("\n%d. %s", s.scene, title)
}

// call sends a request, wants a status, and prints the part of the answer at a gjson path. It returns all of it.
func (s *stage) call(what, method, target, body string, status int, shown string) gjson.Result {
	if s.err != nil {
		return gjson.Result{}
	}
	reply, err := s.client.Do(s.ctx, sbi.Call{Method: method, URI: s.root + target, Body: []byte(body)})
	if err == nil && reply.Status != status {
		err = fmt.Errorf("%s: the answer is %s, not %d", what, reply.Describe(), status)
	}
	if err != nil {
		s.err = err
		return gjson.Result{}
	}
	s.sayf("   %s", strings.TrimSpace(fmt.Sprintf("%-40s %d %s", what, reply.Status, gjson.Get(reply.Body, shown))))
	return gjson.Parse(reply.Body)
}

// hears waits for a callback that has something at a gjson path, and prints that.
func (s *stage) hears(name peer, shown string) {
	for timeout := time.After(patience); s.err == nil; {
		select {
		case body := <-s.inboxes[name]:
			if part := gjson.Get(body, shown); part.Exists() {
				s.sayf("   %-40s <-- %s", "callback to the "+string(name), part)
				return
			}
		case <-timeout:
			s.err = fmt.Errorf("the %s was not called back within %s", name, patience)
		case <-s.ctx.Done():
			s.err = s.ctx.Err()
		}
	}
}
