package pricer

import (
	"math"
	"slices"

	"futvol/internal/daycount"
	"futvol/internal/fault"
	"futvol/internal/multiscale"
)

// This file holds the warnings that belong to an expiry and a future rather than to one option.

const oneDay = 1.0 / daycount.DaysPerYear

// modelCaveat says why the model's word on a term should be doubted, if it should.
func (v *Valuation) modelCaveat(t *term, l *listing) *fault.Warning {
	// Two months keeps every date among monthly and quarterly listings near one of them.
	const farFromListed = 62 * oneDay
	switch v.Model {
	case Multiscale:
		e := &t.expansion
		if size := math.Abs(e.Vol(0)/e.Sigma - 1); size > multiscale.LargeCorrection {
			return new(fault.Warn("corrections_not_small", "the corrections are %.0f%% of the leading vol, so the sum of the terms is not a usable price", 100*size))
		}
	case Surface:
		distance := v.Market.Surface.Distance(t.marketT0, t.marketT)
		if distance > farFromListed {
			return new(fault.Warn("extrapolated", "no listed slice is within %.0f days of this expiry and its future's; the vol rests on the model's decay", distance/oneDay))
		}
		if l != nil && math.Abs(l.t0-t.marketT0) < sameTime && distance > sameTime {
			return new(fault.Warn("extrapolated", "the quotes of expiry %v were rejected, so its vol comes from its neighbours", l.Expiry))
		}
	}
	return nil
}

// futureCaveat says when l, the default for the given time, may not be the future that was meant.
// next is the listed time that made it the default.
func (v *Valuation) futureCaveat(given daycount.Time, l *listing, next float64) *fault.Warning {
	const (
		longerThanAMonth = 40 * oneDay
		roundedUp        = 2 * oneDay // a year fraction with two decimals
	)
	at := v.marketTime(given)
	if next-at > longerThanAMonth {
		return new(fault.Warn("future_assumed", "%v is taken to be on the future of %v, the next that is listed; if it is on another, give future_expiry and future_price", given, l.FutureExpiry))
	}
	if earlier := v.Market.listingFor(at - roundedUp); !given.IsDate() && earlier != nil && earlier.t < l.t && earlier.t0 < at {
		return new(fault.Warn("future_assumed", "%v is just after the listed expiry %v, so it is taken to be on the next future, of %v", given, earlier.Expiry, l.FutureExpiry))
	}
	return nil
}

// note adds a warning, unless it is nil or the result has one of its kind.
func (r *Result) note(w *fault.Warning) {
	if w != nil && !slices.ContainsFunc(r.Warnings, func(other fault.Warning) bool { return other.Code == w.Code }) {
		r.Warnings = append(r.Warnings, *w)
	}
}
