package main

import (
	"errors"
	"net"
	"net/http"
	"sync/atomic"
)

// mostHeaderLines supplements MaxHeaderBytes: parsed, a header of five bytes takes over a hundred.
const mostHeaderLines = 128

var errTooManyHeaders = errors.New("too many header lines")

// headerListener hands out headerConns.
type headerListener struct{ net.Listener }

func (l headerListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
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
			if c.lines++; c.lines > mostHeaderLines {
				return i, errTooManyHeaders // given no bytes, net/http would hang up without an answer
			}
		case c.lines > 0: // a blank line: the rest is the body
			c.inHeaders.Store(false)
			return n, err
		}
	}
	return n, err
}
