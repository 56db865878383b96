package goclient

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// connect builds and starts the server, and returns a client of it.
func connect(t *testing.T) *ClientWithResponses {
	t.Helper()
	binary := filepath.Join(t.TempDir(), "futvol")
	if out, err := exec.Command("go", "-C", "../..", "build", "-o", binary, "./cmd/server").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	server := exec.CommandContext(t.Context(), binary, "--listen", "127.0.0.1:0", "--store", "memory")
	server.Env = []string{} // no FUTVOL_ settings
	log, err := server.StderrPipe()
	must(t, err)
	must(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() }) // the context has killed it
	for lines := bufio.NewScanner(log); lines.Scan(); {
		var line struct{ Msg, Address string }
		if json.Unmarshal(lines.Bytes(), &line) == nil && line.Msg == "listening" {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			client, err := NewClientWithResponses("http://" + line.Address)
			must(t, err)
			return client
		}
		t.Log(lines.Text())
	}
	t.Fatal("the server ended before it listened")
	return nil
}

func TestClient(t *testing.T) {
	client := connect(t)
	t.Run("file", func(t *testing.T) { calibrateFile(t, client) })
	t.Run("round trip", func(t *testing.T) { roundTrip(t, client) })
	t.Run("errors", func(t *testing.T) { readErrors(t, client) })
}

func calibrateFile(t *testing.T, client *ClientWithResponses) {
	chain, err := os.ReadFile("../../examples/synthetic-wti.csv")
	must(t, err)
	settings := &CalibrateParams{Underlying: new("CL"), Rate: new(0.04), Style: new(European)}
	fit, err := client.CalibrateWithBodyWithResponse(t.Context(), settings, "text/csv", bytes.NewReader(chain))
	must(t, err)
	if rows := bytes.Count(chain, []byte("\n")) - 1; fit.JSON200 == nil || fit.JSON200.Quotes.Received != rows {
		t.Fatalf("want %d quotes received, got %.400s", rows, fit.Body)
	}
	stored, err := client.GetCalibrationWithResponse(t.Context(), "CL", nil)
	must(t, err)
	if stored.JSON200 == nil || stored.JSON200.Params != fit.JSON200.Params {
		t.Errorf("want the parameters %+v, got %.400s", fit.JSON200.Params, stored.Body)
	}
}

// roundTrip calibrates to a flat vol, at which an option at the money is worth F erf(σ√T/√8).
func roundTrip(t *testing.T, client *ClientWithResponses) {
	const future, vol, expiry = 70.0, 0.3, "2027-01-05" // a year after as_of
	chain := CalibrateRequest{Underlying: new("FLAT"), AsOf: new("2026-01-05")}
	for strike := 50.0; strike <= 100; strike += 2.5 {
		chain.Quotes = append(chain.Quotes, Quote{Expiry: new(Time(expiry)), FuturePrice: new(future), Strike: new(strike), ImpliedVol: new(vol)})
	}
	fit, err := client.CalibrateWithResponse(t.Context(), nil, chain)
	must(t, err)
	if fit.JSON200 == nil || fit.JSON200.Slices[0].Expiry != expiry {
		t.Fatalf("want a slice at %s, got %.400s", expiry, fit.Body)
	}

	priced, err := client.PriceWithResponse(t.Context(), PriceRequest{
		Underlying: new("FLAT"), Version: fit.JSON200.Version,
		Options: []PriceOption{{Type: Call, Strike: future, Expiry: expiry}, {Type: Put, Strike: future, Expiry: 1.0}},
	})
	must(t, err)
	if priced.JSON200 == nil || priced.JSON200.Total == nil || len(priced.JSON200.Results) != 2 {
		t.Fatalf("want two prices, got %s", priced.Body)
	}
	want := future * math.Erf(vol/math.Sqrt(8))
	for _, result := range priced.JSON200.Results {
		if math.Abs(*result.Price-want) > 0.01 {
			t.Errorf("the price is %v, want %v within a cent", *result.Price, want)
		}
	}
}

func readErrors(t *testing.T, client *ClientWithResponses) {
	options := []PriceOption{{Type: Call, Strike: 70, Expiry: "2025-12-15", FuturePrice: new(70.0), Vol: new(0.3)}}
	late, err := client.PriceWithResponse(t.Context(), PriceRequest{AsOf: new("2026-01-05"), Options: options})
	must(t, err)
	if late.JSON200 == nil || late.JSON200.Results[0].Error == nil || late.JSON200.Results[0].Error.Code != "expired" {
		t.Errorf("want the error expired in its slot, got %s", late.Body)
	}

	unknown, err := client.PriceWithResponse(t.Context(), PriceRequest{Underlying: new("NONE"), Options: options})
	must(t, err)
	if p := unknown.ApplicationproblemJSON404; p == nil || p.Code != "unknown_underlying" || p.Status != http.StatusNotFound {
		t.Errorf("want the problem unknown_underlying, got %s", unknown.Body)
	}

	unusable, err := client.PriceWithResponse(t.Context(), PriceRequest{Params: &InlineParams{Kappa: 1, EtaBar: -1}, Options: options})
	must(t, err)
	if p := unusable.ApplicationproblemJSON422; p == nil || p.Pointer == nil || *p.Pointer != "/params/eta_bar" {
		t.Errorf("want a problem that points at /params/eta_bar, got %s", unusable.Body)
	}
}
