package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/alecthomas/kong"
)

func parse(args ...string) (config, error) {
	var c config
	_, err := kong.Must(&c, flagOptions()...).Parse(args)
	return c, err
}

func TestFlags(t *testing.T) {
	if c, err := parse(); err != nil || c.Listen != "127.0.0.1:8080" || c.MaxBodyBytes != 32<<20 || c.RequestTimeout != 30*time.Second {
		t.Errorf("defaults: %+v, %v", c, err)
	}
	t.Setenv("FUTVOL_LISTEN", "127.0.0.1:0")
	t.Setenv("FUTVOL_DEMO", "true")
	t.Setenv("FUTVOL_MAX_OPTIONS", "7")
	t.Setenv("FUTVOL_VERSION", "v1.2.3") // often set by a deployment; it is not --version
	if c, err := parse("--max-options=9"); err != nil || c.Listen != "127.0.0.1:0" || !c.Demo || c.MaxOptions != 9 {
		t.Errorf("the environment sets flags, and the command line wins: %+v, %v", c, err)
	}
	for _, arg := range []string{"--max-quotes=0", "--request-timeout=0s", "--log-level=loud"} {
		if _, err := parse(arg); err == nil {
			t.Errorf("%s was accepted", arg)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// start runs the server. await returns the next log line with a message, and wait the result of run.
func start(ctx context.Context, t *testing.T, args ...string) (await func(string) map[string]any, wait func() error) {
	c, err := parse(args...)
	must(t, err)
	logs, logTo := io.Pipe()
	t.Cleanup(func() { _ = logs.Close() })
	done := make(chan error, 1)
	go func() {
		err := run(ctx, c, logTo)
		_ = logTo.CloseWithError(err)
		done <- err
	}()
	lines := json.NewDecoder(logs)
	await = func(message string) (line map[string]any) {
		for line["msg"] != message {
			line = nil
			must(t, lines.Decode(&line))
		}
		return line
	}
	return await, func() error {
		_, _ = io.Copy(io.Discard, logs)
		return <-done
	}
}

func TestDemoFinishesARequestInFlightAtShutdown(t *testing.T) {
	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	await, wait := start(ctx, t, "--demo", "--listen=127.0.0.1:0")
	conn, err := net.Dial("tcp", fmt.Sprint(await("listening")["address"]))
	must(t, err)
	defer conn.Close()
	answers := bufio.NewReader(conn)
	read := func(status int) []byte {
		response, err := http.ReadResponse(answers, nil)
		must(t, err)
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		if err != nil || response.StatusCode != status {
			t.Fatalf("status %d, want %d: %s %v", response.StatusCode, status, body, err)
		}
		return body
	}

	// 100 Continue shows that the handler is waiting for the body.
	const body = `{"underlying":"DEMO","model":"multiscale","options":[{"type":"call","strike":70,"expiry":0.5}]}`
	fmt.Fprintf(conn, "POST /price HTTP/1.1\r\nHost: localhost\r\nX-Request-Id: last\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", len(body))
	read(http.StatusContinue)
	stop()
	await("shutting down")
	fmt.Fprint(conn, body)
	var answer struct{ Total struct{ Price float64 } }
	must(t, json.Unmarshal(read(http.StatusOK), &answer))
	if price := answer.Total.Price; price < 3 || price > 10 { // about 0.4 F σ √T, for σ from 15% to 50%
		t.Errorf("price = %v", price)
	}
	if line := await("request"); line["request_id"] != "last" || line["route"] != "/price" || line["status"] != 200.0 || line["ts"] == nil {
		t.Errorf("log line: %v", line)
	}
	must(t, wait())
}

func TestBusyAddressIsReported(t *testing.T) {
	busy, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer busy.Close()
	_, wait := start(t.Context(), t, "--demo", "--listen="+busy.Addr().String())
	if err := wait(); err == nil || !strings.Contains(err.Error(), "--listen") {
		t.Errorf("run = %v, want an error that names --listen", err)
	}
}
