package main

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

// accessConfig says who may use the server.
type accessConfig struct {
	APIKeysFile    string   `name:"api-keys-file" placeholder:"PATH" help:"File of 'name role key' lines; the role is read or write. SIGHUP reloads it."`
	AllowAnonymous bool     `help:"Listen beyond loopback without keys."`
	PublicMetrics  bool     `help:"Serve /metrics without a key."`
	CORSOrigin     []string `name:"cors-origin" placeholder:"ORIGIN" help:"Origins whose pages may call the API, such as https://desk.example.com."`
	TLSCert        string   `name:"tls-cert" placeholder:"PATH" help:"Serve HTTPS with this PEM certificate chain. SIGHUP reloads it."`
	TLSKey         string   `name:"tls-key" placeholder:"PATH" help:"The PEM key of --tls-cert."`
}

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
	var err error
	if rules.Origins, err = access.ParseOrigins(c.CORSOrigin); err != nil {
		return nil, rules, fmt.Errorf("--cors-origin: %w", err)
	}
	switch {
	case (c.TLSCert == "") != (c.TLSKey == ""):
		return nil, rules, errors.New("--tls-cert and --tls-key go together")
	case c.APIKeysFile != "":
		if held.keys, err = access.LoadKeys(c.APIKeysFile); err != nil {
			return nil, rules, fmt.Errorf("--api-keys-file: %w", err)
		}
	case !rules.Loopback && !c.AllowAnonymous:
		return nil, rules, fmt.Errorf("--listen %s is open to other machines; give --api-keys-file, or --allow-anonymous to let anyone calibrate", address)
	case rules.Origins.Allow("*") && !c.AllowAnonymous:
		return nil, rules, errors.New("--cors-origin * opens the server to every web page; give --api-keys-file or --allow-anonymous")
	}
	rules.Keys = held.keys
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

func (c *credentials) reload(log *zap.Logger) {
	var keysErr, certificateErr error
	if c.keys != nil {
		keysErr = c.keys.Reload()
	}
	if c.TLSCert != "" {
		certificateErr = c.loadCertificate()
	}
	if err := errors.Join(keysErr, certificateErr); err != nil {
		log.Error("reload failed", zap.NamedError("old_keys_kept", keysErr), zap.NamedError("old_certificate_kept", certificateErr))
		return
	}
	log.Info("reloaded", zap.Bool("keys", c.keys != nil), zap.Bool("certificate", c.TLSCert != ""))
}
