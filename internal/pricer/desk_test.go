package pricer_test

import (
	"fmt"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/calibrator/fit"
	"github.com/futvol/futvol/internal/market"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/pricer"
	"github.com/futvol/futvol/internal/product"
	"github.com/futvol/futvol/internal/testkit"
)

const call, put = black.Call, black.Put

// desk prices from one calibration, or from none.
type desk struct {
	t testing.TB
	*fit.Published
	market.Settings
	pricer.Options
}

// deskOf prices Europeans at a rate of 0, with Greeks, until it is told otherwise.
func deskOf(t testing.TB, fitted *fit.Published) desk {
	settings := market.Settings{Style: product.European, Premium: product.Upfront, Rate: opt.Of(0)}
	return desk{t, fitted, settings, pricer.Options{Greeks: true, MaxFixings: 2000}}
}

func (d desk) snapshot() *market.Snapshot {
	d.t.Helper()
	var fitted []*market.Fitted
	if d.Published != nil {
		fitted = append(fitted, d.Market)
	}
	m, err := market.New(&d.Settings, daycount.Time{}, fitted...)
	testkit.Must(d.t, err)
	return m
}

func (d desk) sum(trades []pricer.Trade, results []pricer.Result) (pricer.Total, bool) {
	return pricer.Sum(d.snapshot(), d.Options, trades, results)
}

func realDesk(t *testing.T, name string) desk { return deskOf(t, testkit.Fitted(t, name)) }

func (d desk) withoutGreeks() desk { d.Greeks = false; return d }

// try prices options that may fail.
func (d desk) try(options ...pricer.Trade) []pricer.Result {
	d.t.Helper()
	results := make([]pricer.Result, len(options))
	testkit.Must(d.t, pricer.Price(d.t.Context(), d.snapshot(), d.Options, options, results))
	return results
}

func (d desk) all(options ...pricer.Trade) []pricer.Result {
	d.t.Helper()
	results := d.try(options...)
	for i, r := range results {
		if r.Err != nil {
			d.t.Fatalf("%s: %v", describe(options[i]), r.Err)
		}
	}
	return results
}

func (d desk) one(o pricer.Trade) pricer.Result { d.t.Helper(); return d.all(o)[0] }

func describe(o pricer.Trade) string {
	text := fmt.Sprintf("%s %s %v %.5g for %v on %v at %.5g", o.Style, o.Payoff, o.Right, o.Strike.V, o.Expiry, o.FutureExpiry, o.FuturePrice.V)
	if o.Barrier != nil {
		text += fmt.Sprintf(" %s %s %.5g rebate %.3g", o.Barrier.Monitoring, o.Barrier.Kind, o.Barrier.Level.V, o.Barrier.Rebate)
	}
	if o.Average != nil {
		text += fmt.Sprintf(" averaged (%v, %d)", o.Average.From, len(o.Average.Fixings))
	}
	return text
}

func vanilla(right black.Right, strike float64, expiry string) pricer.Trade {
	return pricer.Trade{Contract: product.Contract{Right: right, Strike: opt.Of(strike), Expiry: testkit.Time(expiry)}}
}

func withBarrier(o pricer.Trade, kind product.BarrierKind, level float64, monitoring product.Monitoring) pricer.Trade {
	o.Barrier = &product.Barrier{Kind: kind, Level: opt.Of(level), Monitoring: monitoring}
	return o
}

func averaged(o pricer.Trade, from string) pricer.Trade {
	o.Average = &product.Average{From: testkit.Time(from), To: o.Expiry}
	return o
}

func withFixings(o pricer.Trade, dates ...daycount.Time) pricer.Trade {
	o.Average = &product.Average{}
	for _, date := range dates {
		o.Average.Fixings = append(o.Average.Fixings, product.Fixing{Date: date})
	}
	return o
}

// skipUnderRace skips a test that only computes, which the race detector slows tenfold to no purpose.
func skipUnderRace(t *testing.T) {
	info, _ := debug.ReadBuildInfo()
	if testing.Short() || slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("too slow for -short and -race")
	}
}
