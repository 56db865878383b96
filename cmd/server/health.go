package main

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"time"
)

// checkHealth probes the server that the same flags would start, for images that have no shell or curl.
func checkHealth(ctx context.Context, c config) error {
	host, port, err := net.SplitHostPort(c.Listen)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1" // Go's wildcard listeners take both IP versions
	}
	scheme := "http://"
	if c.Access.TLSCert != "" {
		scheme = "https://"
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, scheme+net.JoinHostPort(host, port)+"/healthz", nil)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	// The certificate names the service, not loopback, and the probe carries no secret.
	unverified := &tls.Config{InsecureSkipVerify: true} //nolint:gosec // see above
	client := http.Client{Timeout: 3 * time.Second, Transport: &http.Transport{TLSClientConfig: unverified, DisableKeepAlives: true}}
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s answered %s", request.URL, response.Status)
	}
	return nil
}
