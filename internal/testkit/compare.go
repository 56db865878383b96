package testkit

import (
	"errors"
	"math"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/numeric/expansion"
)

// Must stops the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Near checks a number within an absolute tolerance. A NaN anywhere fails.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g within %.2g", what, got, want, tolerance)
	}
}

// Warns reports whether any of the warnings has this code.
func Warns(warnings []fault.Warning, code fault.WarningCode) bool {
	return slices.ContainsFunc(warnings, func(w fault.Warning) bool { return w.Code == code })
}

// Given returns a number, or NaN if it is absent, so that no comparison passes on an absent one.
func Given(f opt.Float) float64 { return f.Or(math.NaN()) }

// Quoted returns the Greeks under the API's names and in its units.
func Quoted(g black.Greeks) map[string]float64 {
	return map[string]float64{
		"delta": g.Delta, "gamma": g.Gamma, "vanna": g.Vanna, "volga": g.Volga,
		"vega_per_point": g.Vega / 100, "theta_per_day": g.Theta / 365, "rho_per_point": g.Rho / 100,
	}
}

// SameGreeks checks the price within an absolute tolerance, and each quoted Greek within one relative to its size.
func SameGreeks(t testing.TB, what string, got, want black.Greeks, price, greeks float64) {
	t.Helper()
	Near(t, what+": price", got.Price, want.Price, price)
	typical := map[string]float64{"vanna": 1, "volga": 30, "delta": 0.1} // for a Greek that passes through 0
	have := Quoted(got)
	for name, value := range Quoted(want) {
		Near(t, what+": "+name, have[name], value, greeks*(math.Abs(value)+typical[name]+0.01))
	}
}

// Refused checks that err is a fault with that code, whose message has those words. It returns the fault.
func Refused(t testing.TB, err error, code fault.Code, says string) fault.Error {
	t.Helper()
	var f *fault.Error
	if !errors.As(err, &f) || f == nil {
		t.Fatalf("got %v, want the fault %s", err, code)
	}
	if f.Code != code || !strings.Contains(f.Message, says) {
		t.Errorf("got %s: %s; want %s, saying %q", f.Code, f.Message, code, says)
	}
	return *f
}

// SkipSlow skips a test that only computes, which the race detector slows tenfold to no purpose.
func SkipSlow(t testing.TB) {
	t.Helper()
	info, ok := debug.ReadBuildInfo()
	if testing.Short() || ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("too slow for -short and -race")
	}
}

// SameTerms checks each term of an expansion within an absolute tolerance.
func SameTerms(t testing.TB, what string, got, want expansion.Terms, tolerance float64) {
	t.Helper()
	Near(t, what+": leading", got.Leading, want.Leading, tolerance)
	Near(t, what+": fast", got.Fast, want.Fast, tolerance)
	Near(t, what+": slow", got.Slow, want.Slow, tolerance)
}
