package local

import (
	"bufio"
	"net"
	"runtime"
)

// batchingListener has its connections take many HTTP/2 frames in one system call, either way.
type batchingListener struct{ net.Listener }

func (l batchingListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if tcp, plain := conn.(*net.TCPConn); plain {
		return batchingConn{tcp, bufio.NewReader(tcp)}, err
	}
	return conn, err // net/http knows a TLS connection by its type
}

type batchingConn struct {
	*net.TCPConn
	incoming *bufio.Reader
}

// Read is buffered, since net/http reads each frame's header and payload by themselves.
func (c batchingConn) Read(data []byte) (int, error) { return c.incoming.Read(data) }

// Write lets other goroutines run first. HTTP/2 queues the answers that are finished meanwhile.
func (c batchingConn) Write(data []byte) (int, error) {
	runtime.Gosched()
	return c.TCPConn.Write(data)
}
