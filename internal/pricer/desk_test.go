package pricer_test

import (
	"fmt"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/calibrator"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/pricer"
	"github.com/futvol/futvol/internal/testkit"
)

const call, put = black.Call, black.Put

// desk prices from one calibration.
type desk struct {
	t *testing.T
	*calibrator.Published
	pricer.Valuation
}

// deskOf prices Europeans at a rate of 0, with Greeks, until it is told otherwise.
func deskOf(t *testing.T, fitted *calibrator.Published) desk {
	return desk{t, fitted, pricer.Valuation{Market: fitted.Market, Style: pricer.European, Premium: pricer.Upfront, Rate: opt.Of(0), Greeks: true, MaxFixings: 2000}}
}

func realDesk(t *testing.T, name string) desk { return deskOf(t, testkit.Fitted(t, name)) }

func (d desk) withoutGreeks() desk { d.Greeks = false; return d }

// try prices options that may fail.
func (d desk) try(options ...pricer.Option) []pricer.Result {
	d.t.Helper()
	_, err := d.Resolve(daycount.Time{})
	testkit.Must(d.t, err)
	results := make([]pricer.Result, len(options))
	testkit.Must(d.t, d.Price(d.t.Context(), options, results))
	return results
}

func (d desk) all(options ...pricer.Option) []pricer.Result {
	d.t.Helper()
	results := d.try(options...)
	for i, r := range results {
		if r.Err != nil {
			d.t.Fatalf("%s: %v", describe(options[i]), r.Err)
		}
	}
	return results
}

func (d desk) one(o pricer.Option) pricer.Result { d.t.Helper(); return d.all(o)[0] }

func describe(o pricer.Option) string {
	text := fmt.Sprintf("%s %s %v %.5g for %v on %v at %.5g", o.Style, o.Payoff, o.Right, o.Strike.V, o.Expiry, o.FutureExpiry, o.FuturePrice.V)
	if o.Barrier != nil {
		text += fmt.Sprintf(" %s %s %.5g rebate %.3g", o.Barrier.Monitoring, o.Barrier.Kind, o.Barrier.Level.V, o.Barrier.Rebate)
	}
	if o.Average != nil {
		text += fmt.Sprintf(" averaged (%v, %d)", o.Average.From, len(o.Average.Fixings))
	}
	return text
}

func vanilla(right black.Right, strike float64, expiry string) pricer.Option {
	return pricer.Option{Right: right, Strike: opt.Of(strike), Expiry: testkit.Time(expiry)}
}

func withBarrier(o pricer.Option, kind pricer.BarrierKind, level float64, monitoring pricer.Monitoring) pricer.Option {
	o.Barrier = &pricer.Barrier{Kind: kind, Level: opt.Of(level), Monitoring: monitoring}
	return o
}

func averaged(o pricer.Option, from string) pricer.Option {
	o.Average = &pricer.Average{From: testkit.Time(from), To: o.Expiry}
	return o
}

func withFixings(o pricer.Option, dates ...daycount.Time) pricer.Option {
	o.Average = &pricer.Average{}
	for _, date := range dates {
		o.Average.Fixings = append(o.Average.Fixings, pricer.Fixing{Date: date})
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
