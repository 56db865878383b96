package client_test

import (
	"bytes"
	"log"
	"math"
	"net/http"
	"os"
	"testing"

	"github.com/futvol/futvol/client"
	"github.com/futvol/futvol/internal/testkit/server"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serverURL is that of a demo server. TestMain starts it, because an example has no testing.T.
var serverURL string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "futvol")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	demo, err := server.StartIn(dir, "--demo")
	if err != nil {
		panic(err)
	}
	serverURL = demo.URL
	m.Run()
	demo.Close()
}

func connect(t *testing.T) *client.ClientWithResponses {
	futvol, err := client.NewClientWithResponses(serverURL)
	must(t, err)
	return futvol
}

func TestCalibrateFile(t *testing.T) {
	futvol := connect(t)
	chain, err := os.ReadFile("../examples/synthetic-wti.csv")
	must(t, err)
	settings := &client.CalibrateParams{Underlying: new("CL"), Rate: new(0.04), Style: new(client.European)}
	fit, err := futvol.CalibrateWithBodyWithResponse(t.Context(), settings, "text/csv", bytes.NewReader(chain))
	must(t, err)
	if rows := bytes.Count(chain, []byte("\n")) - 1; fit.JSON200 == nil || fit.JSON200.Quotes.Received != rows {
		t.Fatalf("want %d quotes received, got %.400s", rows, fit.Body)
	}
	stored, err := futvol.GetCalibrationWithResponse(t.Context(), "CL", nil)
	must(t, err)
	if stored.JSON200 == nil || stored.JSON200.Params != fit.JSON200.Params {
		t.Errorf("want the parameters %+v, got %.400s", fit.JSON200.Params, stored.Body)
	}
}

// TestRoundTrip calibrates to a flat vol, at which an option at the money is worth F erf(σ√T/√8).
func TestRoundTrip(t *testing.T) {
	futvol := connect(t)
	const future, vol, expiry = 70.0, 0.3, "2027-01-05" // a year after as_of
	chain := client.CalibrateRequest{Underlying: new("FLAT"), AsOf: new("2026-01-05")}
	for strike := 50.0; strike <= 100; strike += 2.5 {
		chain.Quotes = append(chain.Quotes, client.Quote{
			Expiry: new(client.Time(expiry)), FuturePrice: new(future), Strike: new(strike), ImpliedVol: new(vol),
		})
	}
	fit, err := futvol.CalibrateWithResponse(t.Context(), nil, chain)
	must(t, err)
	if fit.JSON200 == nil || fit.JSON200.Slices[0].Expiry != expiry {
		t.Fatalf("want a slice at %s, got %.400s", expiry, fit.Body)
	}

	priced, err := futvol.PriceWithResponse(t.Context(), nil, client.PriceRequest{
		Underlying: new("FLAT"), Version: fit.JSON200.Version,
		Options: []client.PriceOption{
			{Type: new(client.Call), Strike: new(float64(future)), Expiry: expiry},
			{Type: new(client.Put), Strike: new(float64(future)), Expiry: 1.0},
		},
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

func TestErrors(t *testing.T) {
	futvol := connect(t)
	options := []client.PriceOption{
		{Type: new(client.Call), Strike: new(70.0), Expiry: "2025-12-15", FuturePrice: new(70.0), Vol: new(0.3)},
	}
	late, err := futvol.PriceWithResponse(t.Context(), nil, client.PriceRequest{AsOf: new("2026-01-05"), Options: options})
	must(t, err)
	if late.JSON200 == nil || late.JSON200.Results[0].Error == nil || late.JSON200.Results[0].Error.Code != "expired" {
		t.Errorf("want the error expired in its slot, got %s", late.Body)
	}

	request := client.PriceRequest{Underlying: new("NONE"), Options: options}
	unknown, err := futvol.PriceWithResponse(t.Context(), nil, request)
	must(t, err)
	p := unknown.ApplicationproblemJSON404
	if p == nil || p.Code != "unknown_underlying" || p.Status != http.StatusNotFound {
		t.Errorf("want the problem unknown_underlying, got %s", unknown.Body)
	}

	params := &client.InlineParams{Kappa: 1, EtaBar: -1}
	unusable, err := futvol.PriceWithResponse(t.Context(), nil, client.PriceRequest{Params: params, Options: options})
	must(t, err)
	if p := unusable.ApplicationproblemJSON422; p == nil || p.Pointer == nil || *p.Pointer != "/params/eta_bar" {
		t.Errorf("want a problem that points at /params/eta_bar, got %s", unusable.Body)
	}
}
