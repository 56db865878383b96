// Package pricer joins a contract, a market and a model into a price, Greeks
// or an implied vol. It holds no state and never reads the clock.
package pricer

import (
	"slices"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
)

// The empty value of each of these types means that it was not given.
type (
	// Model says where vols come from.
	Model string
	// Style says when an option may be exercised.
	Style string
	// Premium says when an option is paid for.
	Premium string
	// Payoff says what an option pays in the money.
	Payoff string
	// VolType says whether a vol is relative (Black) or in price units (Bachelier).
	VolType string
)

// The values are the API's own words.
const (
	Black      Model = "black"
	Bachelier  Model = "bachelier"
	Multiscale Model = "multiscale"
	Surface    Model = "surface"

	European Style = "european"
	American Style = "american"

	Upfront Premium = "upfront"
	// FuturesStyle premiums are margined daily: no discounting, and no gain from early exercise.
	FuturesStyle Premium = "futures_style"

	Vanilla Payoff = "vanilla"
	Digital Payoff = "digital"

	BlackVol  VolType = "black"
	NormalVol VolType = "normal"
)

// takesVol reports whether each option brings its own vol.
func (m Model) takesVol() bool { return m == Black || m == Bachelier }

// Discounting returns the rate at which such a premium is discounted.
func (p Premium) Discounting(rate float64) float64 {
	if p == FuturesStyle {
		return 0
	}
	return rate
}

// Option is a contract as a client described it; any field may be absent.
type Option struct {
	ID           string
	Right        black.Right
	Payoff       Payoff
	Style        Style
	Strike       opt.Float
	Expiry       daycount.Time
	FutureExpiry daycount.Time
	FuturePrice  opt.Float
	Vol          opt.Float
	Price        opt.Float // to invert
	Rate         opt.Float
	Quantity     opt.Float
	Barrier      *Barrier
	Average      *Average
	// Flaw is set when the option could not be read; it becomes the result.
	Flaw *fault.Error
}

// plain reports whether o is a vanilla and nothing more.
func (o *Option) plain() bool { return o.Payoff != Digital && o.Barrier == nil && o.Average == nil }

// Result is the answer for one option: Err, or the rest.
type Result struct {
	Err *fault.Error
	// Greeks holds the price too. They are per unit of vol and rate, and per year.
	black.Greeks
	SmileDelta opt.Float
	Terms      multiscale.Terms
	ImpliedVol opt.Float
	// AverageVol is the flat vol that gives an average's price.
	AverageVol opt.Float
	// On a shifted smile, the Greeks hold ShiftedVol: the Black vol when Shift is added to the future and the strike.
	Shift        float64
	ShiftedVol   opt.Float
	FuturePrice  float64
	FutureExpiry daycount.Time
	TimeToExpiry float64
	// ByFuture is set for an average, whose risk may lie on several futures.
	ByFuture []Bucket
	Warnings []fault.Warning
}

func (r *Result) warn(code fault.WarningCode, format string, args ...any) {
	r.Warnings = append(r.Warnings, fault.Warn(code, format, args...))
}

// forget drops the warnings with a code, once they no longer describe the result.
func (r *Result) forget(code fault.Code) {
	r.Warnings = slices.DeleteFunc(r.Warnings, func(w fault.Warning) bool { return w.Code == fault.WarningCode(code) })
}
