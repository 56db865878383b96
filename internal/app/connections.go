package app

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"
)

// connections knows the state of each open connection. It stands in for Server.Shutdown, which drops
// a request that is read after it is called, and closes idle connections under clients about to use them.
type connections struct {
	most   int // the limit of the listener
	mutex  sync.Mutex
	states map[net.Conn]http.ConnState
}

func (c *connections) track(conn net.Conn, state http.ConnState) {
	conn.(*headerConn).enter(state)
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if state == http.StateClosed || state == http.StateHijacked {
		delete(c.states, conn)
	} else {
		c.states[conn] = state
	}
	if state == http.StateNew && len(c.states) >= c.most {
		c.evict()
	}
}

// evict closes one idle connection, or idle clients could keep all others out.
func (c *connections) evict() {
	for conn, state := range c.states {
		if state == http.StateIdle {
			delete(c.states, conn)
			go conn.Close() // TLS may block to say goodbye
			return
		}
	}
}

// count returns how many connections are open, and how many of them are new or in a request.
func (c *connections) count() (open, busy int) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for _, state := range c.states {
		if state != http.StateIdle {
			busy++
		}
	}
	return len(c.states), busy
}

// drain waits until every connection has ended, or those left have been idle for a second, which is
// ample for a request already sent to arrive. Answers say "Connection: close" by now, so a connection in use
// ends after its next one.
func (c *connections) drain(limit time.Duration) error {
	start := time.Now()
	for lastBusy := start; ; time.Sleep(5 * time.Millisecond) {
		open, busy := c.count()
		switch {
		case busy > 0 && time.Since(start) > limit:
			return fmt.Errorf("%d requests were still unfinished %v after the listener closed", busy, limit)
		case busy > 0:
			lastBusy = time.Now()
		case open == 0, time.Since(lastBusy) > time.Second:
			return nil
		}
	}
}

// mostHeaderLines supplements MaxHeaderBytes: parsed, a header of five bytes takes over a hundred.
// Browsers and proxies send a few dozen at most.
const mostHeaderLines = 128

var errTooManyHeaders = errors.New("too many header lines")

// listener hands out headerConns, over TLS if it has a configuration for that.
type listener struct {
	net.Listener
	tls *tls.Config
	log *zap.Logger
}

func (l listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	if l.tls != nil {
		conn = &tlsConn{Conn: tls.Server(conn, l.tls), log: l.log}
	}
	return &headerConn{Conn: conn}, nil
}

// headerConn fails a read that takes a request past mostHeaderLines, which net/http answers with 400.
type headerConn struct {
	net.Conn
	inHeaders atomic.Bool
	lines     int
	inLine    bool
}

// enter follows the server's view of the connection: only new and idle ones await headers.
func (c *headerConn) enter(state http.ConnState) {
	awaiting := state == http.StateNew || state == http.StateIdle
	if awaiting {
		c.lines, c.inLine = 0, false
	}
	c.inHeaders.Store(awaiting)
}

func (c *headerConn) Read(p []byte) (int, error) {
	if c.lines > mostHeaderLines {
		return 0, errTooManyHeaders
	}
	n, err := c.Conn.Read(p)
	if !c.inHeaders.Load() {
		return n, err
	}
	for i, b := range p[:n] {
		switch {
		case b != '\n':
			c.inLine = c.inLine || b != '\r'
		case c.inLine:
			c.inLine = false
			c.lines++
			if c.lines > mostHeaderLines {
				return i, errTooManyHeaders // given no bytes, net/http would hang up without an answer
			}
		case c.lines > 0: // a blank line: the rest is the body
			c.inHeaders.Store(false)
			return n, err
		}
	}
	return n, err
}

// tlsConn reports a failed handshake. net/http does that only for a bare *tls.Conn, which headerConn hides.
type tlsConn struct {
	*tls.Conn
	log   *zap.Logger
	first sync.Once
}

// Read shakes hands first, under the deadline for the headers. After a failure every read returns that error.
func (c *tlsConn) Read(p []byte) (int, error) {
	c.first.Do(c.shakeHands)
	return c.Conn.Read(p)
}

const plainRefusal = "HTTP/1.0 400 Bad Request\r\nContent-Type: text/plain\r\n\r\nThis port takes TLS; use https://\n"

func (c *tlsConn) shakeHands() {
	err := c.Handshake()
	if err == nil {
		return
	}
	level := zap.WarnLevel
	if errors.Is(err, io.EOF) {
		level = zap.DebugLevel // a load balancer's probe connects and hangs up
	}
	c.log.Log(level, "TLS handshake failed", zap.Stringer("remote", c.RemoteAddr()), zap.Error(err))
	// Conn is set only when the first bytes were not TLS at all.
	plain, _ := errors.AsType[tls.RecordHeaderError](err)
	if plain.Conn != nil {
		_, _ = io.WriteString(plain.Conn, plainRefusal)
	}
}
