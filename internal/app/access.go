package app

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync/atomic"

	"go.uber.org/zap"

	"github.com/futvol/futvol/internal/api"
	"github.com/futvol/futvol/internal/api/access"
)

// credentials are what SIGHUP reloads.
type credentials struct {
	accessConfig
	keys        *access.Keys
	certificate atomic.Pointer[tls.Certificate]
}

// open loads the files, and returns the rules for a server that listens on address.
func (c accessConfig) open(address *net.TCPAddr) (*credentials, api.Access, error) {
	held := &credentials{accessConfig: c}
	rules := api.Access{Loopback: address.IP.IsLoopback(), PublicMetrics: c.PublicMetrics}
	origins, err := access.ParseOrigins(c.CORSOrigin)
	if err != nil {
		return nil, rules, fmt.Errorf("--cors-origin: %w", err)
	}
	switch {
	case (c.TLSCert == "") != (c.TLSKey == ""):
		return nil, rules, errors.New("--tls-cert and --tls-key go together")
	case c.APIKeysFile != "":
		held.keys, err = access.LoadKeys(c.APIKeysFile)
		if err != nil {
			return nil, rules, fmt.Errorf("--api-keys-file: %w", err)
		}
	case !rules.Loopback && !c.AllowAnonymous:
		return nil, rules, fmt.Errorf("--listen %s is open to other machines; "+
			"give --api-keys-file, or --allow-anonymous to let anyone calibrate", address)
	case origins.Allow("*") && !c.AllowAnonymous:
		return nil, rules, errors.New("--cors-origin * opens the server to every web page; " +
			"give --api-keys-file or --allow-anonymous")
	}
	rules.Keys, rules.Origins = held.keys, origins
	if c.TLSCert != "" {
		err = held.loadCertificate()
	}
	return held, rules, err
}

func (c *credentials) loadCertificate() error {
	pair, err := tls.LoadX509KeyPair(c.TLSCert, c.TLSKey)
	if err != nil {
		return fmt.Errorf("--tls-cert and --tls-key: %w", err)
	}
	c.certificate.Store(&pair)
	return nil
}

// reload reads the files again, and keeps the old content of any that it cannot use.
func (c *credentials) reload(log *zap.Logger) {
	var keysErr, certificateErr error
	if c.keys != nil {
		keysErr = c.keys.Reload()
	}
	if c.TLSCert != "" {
		certificateErr = c.loadCertificate()
	}
	if err := errors.Join(keysErr, certificateErr); err != nil {
		log.Error("reload failed",
			zap.NamedError("old_keys_kept", keysErr), zap.NamedError("old_certificate_kept", certificateErr))
		return
	}
	log.Info("reloaded", zap.Bool("keys", c.keys != nil), zap.Bool("certificate", c.TLSCert != ""))
}

// tlsConfig is nil without a certificate. It offers only HTTP/1.1, so a limit on connections is one on requests too.
func (c *credentials) tlsConfig() *tls.Config {
	if c.TLSCert == "" {
		return nil
	}
	current := func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return c.certificate.Load(), nil }
	return &tls.Config{MinVersion: tls.VersionTLS12, NextProtos: []string{"http/1.1"}, GetCertificate: current}
}
