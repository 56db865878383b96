package main

import (
	"crypto/tls"
	"errors"
	"io"
	"net"
	"sync"

	"go.uber.org/zap"
)

// secure adds TLS to a listener, if there is a certificate. It offers only HTTP/1.1,
// so that the limit on connections is also one on requests.
func (c *credentials) secure(listener net.Listener, log *zap.Logger) net.Listener {
	if c.TLSCert == "" {
		return listener
	}
	return tlsListener{listener, log, &tls.Config{
		MinVersion: tls.VersionTLS12, NextProtos: []string{"http/1.1"},
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return c.certificate.Load(), nil },
	}}
}

// tlsListener hands out tlsConns.
type tlsListener struct {
	net.Listener
	log    *zap.Logger
	config *tls.Config
}

func (l tlsListener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &tlsConn{Conn: tls.Server(conn, l.config), log: l.log}, nil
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
