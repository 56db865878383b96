package expansion

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/futvol/futvol/internal/numeric/black"
)

// The paper's Tables 1 and 2.
var (
	table1 = Params{Kappa: 0.1385, EtaBar: 0.21967, V3: -0.00017637, V0: -0.012656}
	table2 = Params{Kappa: 0.30853, EtaBar: 0.23773, V3: -0.00011823, V0: -0.007633}
)

var payoffs = map[string]func(*Expansion, black.Right, float64, float64) Value{
	"vanilla": (*Expansion).Vanilla,
	"digital": (*Expansion).Digital,
}

// reference is a case of any of the files in testdata.
type reference struct {
	Params struct {
		Kappa  float64
		EtaBar float64 `json:"eta_bar"`
		V3     float64 `json:"v3_eps"`
		V0     float64 `json:"v0_delta"`
	}
	Option struct {
		Type, Payoff   string
		Strike, Expiry float64
		Future         float64 `json:"future_price"`
		FutureExpiry   float64 `json:"future_expiry"`
	}
	Terms
	Factor                    string
	Rate, Spot, Expiry, Scale float64
	Strikes, Calls            []float64
	Vol                       *float64 `json:"implied_vol"`
	LongRun                   float64  `json:"long_run_price"`
	Future                    float64  `json:"future_price"`
	FutureExpiry              float64  `json:"future_expiry"`
}

func readCases(t *testing.T, name string) []reference {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	var file struct{ Cases []reference }
	if err := json.Unmarshal(data, &file); err != nil || len(file.Cases) == 0 {
		t.Fatalf("%s has %d cases: %v", name, len(file.Cases), err)
	}
	return file.Cases
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if miss := math.Abs(got - want); miss > tolerance || math.IsNaN(miss) {
		t.Errorf("%s = %.17g, want %.17g within %.2g", what, got, want, tolerance)
	}
}

// sameTerms allows 1e-11 of each term, and never more than 1e-11.
func sameTerms(t *testing.T, what string, got, want Terms, discount float64) {
	t.Helper()
	within(t, what+" leading", discount*got.Leading, want.Leading, 1e-11*min(1, math.Abs(want.Leading)))
	within(t, what+" fast", discount*got.Fast, want.Fast, 1e-11*min(1, math.Abs(want.Fast)))
	within(t, what+" slow", discount*got.Slow, want.Slow, 1e-11*min(1, math.Abs(want.Slow)))
}

func TestOptionsMatchReference(t *testing.T) {
	rights := map[string]black.Right{"call": black.Call, "put": black.Put}
	for i, c := range readCases(t, "first_order.json") {
		o, what := c.Option, fmt.Sprint("case ", i)
		e := Params(c.Params).At(o.Expiry, o.FutureExpiry)
		v := payoffs[o.Payoff](&e, rights[o.Type], o.Future, o.Strike)
		sameTerms(t, what, v.Terms, c.Terms, math.Exp(-c.Rate*o.Expiry))
		within(t, what+" price", v.Greeks.Price, v.Terms.Sum(), 0)
		if c.Vol != nil {
			within(t, what+" vol", v.Vol, *c.Vol, 1e-13)
		}
	}
}

func TestFuturesMatchReference(t *testing.T) {
	for i, c := range readCases(t, "futures.json") {
		got := Params(c.Params).Future(c.Spot, c.LongRun, 0, 0, c.FutureExpiry)
		sameTerms(t, fmt.Sprint("case ", i), got, c.Terms, 1)
	}
}

// Each case has a quarter of the ε or δ of the one before. The paper's theorem
// has the error in proportion; without the corrections it only halves.
func TestErrorFallsFourfold(t *testing.T) {
	errorsOf := func(c reference) (option, future float64) {
		p := Params(c.Params)
		e := p.At(c.Expiry, c.FutureExpiry)
		for i, k := range c.Strikes {
			option = max(option, math.Abs(e.Vanilla(black.Call, c.Future, k).Terms.Sum()-c.Calls[i]))
		}
		return option, math.Abs(p.Future(c.Spot, c.LongRun, 0, 0, c.FutureExpiry).Sum() - c.Future)
	}
	cases := readCases(t, "exact.json")
	for i, c := range cases[1:] {
		if c.Factor != cases[i].Factor {
			continue
		}
		coarseOption, coarseFuture := errorsOf(cases[i])
		option, future := errorsOf(c)
		what := fmt.Sprint(c.Factor, " factor at ", c.Scale)
		t.Logf("%s: options %.2f, futures %.2f", what, coarseOption/option, coarseFuture/future)
		within(t, what+": fall in option error", coarseOption/option, 4, 0.75)
		within(t, what+": fall in futures error", coarseFuture/future, 4, 0.75)
	}
}
