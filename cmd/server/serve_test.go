//go:build unix

package main

import (
	"bufio"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"
)

const quoteBody = `{"underlying":"DEMO","options":[{"type":"call","strike":70,"expiry":0.5}]}`

// TestServeAsChild is the program itself, when launchMain runs the test binary again.
func TestServeAsChild(t *testing.T) {
	args := os.Getenv("SERVE_AS_CHILD")
	if args == "" {
		t.Skip("only for launchMain")
	}
	os.Args = strings.Split("futvol\n--demo\n--listen=127.0.0.1:0\n"+args, "\n")
	main()
}

// launchMain runs main in a process of its own. await returns at the next log line with a message.
func launchMain(t *testing.T, args ...string) (child *exec.Cmd, address string, await func(string)) {
	child = exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestServeAsChild$", "-test.timeout=1m")
	child.Env = append(os.Environ(), "SERVE_AS_CHILD="+strings.Join(args, "\n"))
	logs, err := child.StderrPipe()
	must(t, err)
	must(t, child.Start())
	t.Cleanup(func() { _ = child.Wait() })
	type line struct{ Msg, Address string }
	lines := make(chan line, 100)
	go func() {
		defer close(lines)
		for scanner := bufio.NewScanner(logs); scanner.Scan(); {
			if l := (line{}); json.Unmarshal(scanner.Bytes(), &l) == nil && l.Msg != "request" {
				lines <- l
			}
		}
	}()
	await = func(message string) {
		for l := range lines {
			if address = l.Address; l.Msg == message {
				return
			}
		}
		t.Fatalf("the server ended without logging %q", message)
	}
	await("listening")
	return child, address, await
}

// ask sends one request on conn, and reports whether the connection may be used again.
func ask(conn net.Conn, route, key, body string) (status int, again bool, err error) {
	fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer %s\r\nContent-Length: %d\r\n\r\n%s", route, key, len(body), body)
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return 0, false, err
	}
	defer response.Body.Close()
	_, err = io.Copy(io.Discard, response.Body)
	return response.StatusCode, !response.Close && err == nil, err
}

func expectStatus(t *testing.T, conn net.Conn, route, key, body string, want int) {
	t.Helper()
	if status, _, err := ask(conn, route, key, body); status != want || err != nil {
		t.Errorf("%s with key %q: %d, %v; want %d", route, key, status, err, want)
	}
}

func connect(t *testing.T, address string) net.Conn {
	conn, err := net.Dial("tcp", address)
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func TestSIGTERMUnderLoadDropsNothing(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("elsewhere, closing a listener resets the connections in its queue")
	}
	child, address, await := launchMain(t, "--log-level=info")
	must(t, child.Process.Signal(syscall.SIGHUP)) // harmless without keys
	await("reloaded")
	var answered atomic.Int64
	var clients sync.WaitGroup
	for client := range 256 {
		clients.Go(func() {
			for !t.Failed() {
				conn, err := net.Dial("tcp", address)
				if err != nil {
					if !errors.Is(err, syscall.ECONNREFUSED) {
						t.Error(err)
					}
					return
				}
				for again := true; again; again = again && client%8 > 0 { // some connect for each request
					var status int
					if status, again, err = ask(conn, "POST /price", "", quoteBody); status != http.StatusOK || err != nil {
						t.Errorf("a request got %d, %v", status, err)
					}
					answered.Add(1)
				}
				_ = conn.Close()
			}
		})
	}
	for answered.Load() < 3000 && !t.Failed() {
		time.Sleep(time.Millisecond)
	}
	silent, idle := connect(t, address), connect(t, address)
	expectStatus(t, idle, "GET /readyz", "", "", 200)
	must(t, child.Process.Signal(syscall.SIGTERM))
	clients.Wait() // the listener has closed
	expectStatus(t, idle, "GET /readyz", "", "", 503)
	expectStatus(t, silent, "POST /price", "", quoteBody, 200)
	must(t, child.Wait())
}

func TestShutdownDelayFailsReadinessFirst(t *testing.T) {
	child, address, await := launchMain(t, "--shutdown-delay=1m")
	must(t, child.Process.Signal(syscall.SIGTERM))
	await("shutting down")
	time.Sleep(400 * time.Millisecond) // without the delay, the listener would have closed
	expectStatus(t, connect(t, address), "GET /readyz", "", "", 503)
	expectStatus(t, connect(t, address), "POST /price", "", quoteBody, 200)
	must(t, checkHealth(t.Context(), config{Listen: strings.TrimPrefix(address, "127.0.0.1")}))
}

func TestSlowBodyIsRefused(t *testing.T) {
	_, address, _ := launchMain(t, "--request-timeout=200ms")
	conn := connect(t, address)
	fmt.Fprint(conn, "POST /price HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99999\r\n\r\n", strings.Repeat(" ", 50_000))
	if answer, _ := io.ReadAll(conn); !strings.Contains(string(answer), `"code":"timeout"`) {
		t.Errorf("got %s", answer)
	}
}

func TestIdleConnectionsMakeWay(t *testing.T) {
	_, address, _ := launchMain(t, "--max-connections=8")
	for range 40 {
		conn := connect(t, address)
		must(t, conn.SetDeadline(time.Now().Add(10*time.Second)))
		expectStatus(t, conn, "GET /healthz", "", "", 200)
	}
}

func TestHeaderLinesAreCountedForEachRequest(t *testing.T) {
	_, address, _ := launchMain(t, "--log-level=info")
	conn := connect(t, address)
	for range 100 {
		expectStatus(t, conn, "POST /price", "", strings.Repeat(" \n", 5000)+quoteBody, 200)
	}
	expectStatus(t, conn, "POST /price", strings.Repeat("\r\nA: b", 200), quoteBody, 400)
}

// selfSign writes a new certificate and its key to one file, and returns a pool that trusts it alone.
func selfSign(t *testing.T, path string) *x509.CertPool {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	terms := &x509.Certificate{DNSNames: []string{"localhost"}, NotAfter: time.Now().Add(time.Hour)}
	certificate, err := x509.CreateCertificate(rand.Reader, terms, terms, key.Public(), key)
	must(t, err)
	secret, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: secret})...)
	must(t, os.WriteFile(path, text, 0o600))
	pool := x509.NewCertPool()
	pool.AppendCertsFromPEM(text)
	return pool
}

func TestSIGHUPReloadsKeysAndCertificate(t *testing.T) {
	keys, pair := filepath.Join(t.TempDir(), "keys"), filepath.Join(t.TempDir(), "tls.pem")
	must(t, os.WriteFile(keys, []byte("desk read old"), 0o600))
	trusted := selfSign(t, pair)
	child, address, await := launchMain(t, "--api-keys-file="+keys, "--tls-cert="+pair, "--tls-key="+pair)
	only := func(good, bad string) {
		t.Helper()
		conn := tls.Client(connect(t, address), &tls.Config{ServerName: "localhost", RootCAs: trusted})
		expectStatus(t, conn, "POST /price", good, quoteBody, 200)
		expectStatus(t, conn, "POST /price", bad, quoteBody, 401)
	}
	only("old", "new")
	must(t, checkHealth(t.Context(), config{Listen: address, Access: accessConfig{TLSCert: pair}}))
	if checkHealth(t.Context(), config{Listen: address}) == nil {
		t.Error("plain HTTP passed for HTTPS")
	}

	must(t, os.WriteFile(keys, []byte("desk read new"), 0o600))
	trusted = selfSign(t, pair)
	must(t, child.Process.Signal(syscall.SIGHUP))
	await("reloaded")
	only("new", "old")

	must(t, errors.Join(os.Truncate(keys, 0), os.Truncate(pair, 0), child.Process.Signal(syscall.SIGHUP)))
	await("reload failed")
	only("new", "old")
}

func TestFailedHandshakesAreLogged(t *testing.T) {
	pair := filepath.Join(t.TempDir(), "tls.pem")
	selfSign(t, pair)
	ctx, stop := context.WithTimeout(t.Context(), 20*time.Second)
	defer stop()
	await, wait := start(ctx, t, "--store=memory", "--listen=127.0.0.1:0", "--tls-cert="+pair, "--tls-key="+pair)
	address := fmt.Sprint(await("listening")["address"])
	logged := func(conn net.Conn, cause string) {
		t.Helper()
		line := await("TLS handshake failed")
		if line["remote"] != conn.LocalAddr().String() || !strings.Contains(fmt.Sprint(line["error"]), cause) {
			t.Errorf("want %q from %v, got %v", cause, conn.LocalAddr(), line)
		}
	}
	must(t, connect(t, address).Close()) // a probe, which is not worth a line

	plain := connect(t, address)
	expectStatus(t, plain, "GET /healthz", "", "", 400)
	logged(plain, "does not look like a TLS handshake")

	wary := tls.Client(connect(t, address), &tls.Config{ServerName: "localhost", RootCAs: x509.NewCertPool()})
	if wary.Handshake() == nil {
		t.Fatal("the client trusts an unknown certificate")
	}
	logged(wary, "bad certificate")
	stop()
	must(t, wait())
}

func TestUnsafeSettingsAreRefused(t *testing.T) {
	loopback, everywhere := &net.TCPAddr{IP: net.IPv6loopback}, &net.TCPAddr{}
	for _, c := range []struct {
		accessConfig
		address *net.TCPAddr
		want    string
	}{
		{accessConfig{}, everywhere, "--allow-anonymous"},
		{accessConfig{AllowAnonymous: true}, everywhere, "<nil>"},
		{accessConfig{APIKeysFile: os.DevNull, AllowAnonymous: true}, loopback, "no keys"},
		{accessConfig{CORSOrigin: []string{"*"}}, loopback, "every web page"},
		{accessConfig{TLSKey: "key.pem"}, loopback, "go together"},
	} {
		if _, _, err := c.open(c.address); !strings.Contains(fmt.Sprint(err), c.want) {
			t.Errorf("%+v: got %v, want %q", c.accessConfig, err, c.want)
		}
	}
}
