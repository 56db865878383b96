package pricer

import (
	"math"
	"slices"
	"sort"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
)

// This file holds the warnings that depend on where an option lies in the market, and not on its method.

const oneDay = 1.0 / daycount.DaysPerYear

// modelCaveat says why the model's word on a term should be doubted, if it should.
func (v *Valuation) modelCaveat(t *term, l *listing) *fault.Warning {
	switch v.Model {
	case Multiscale:
		return v.expansionCaveat(t)
	case Surface:
		return v.Market.surfaceCaveat(t, l)
	}
	return nil
}

func (v *Valuation) expansionCaveat(t *term) *fault.Warning {
	vol := t.expansion.Vol(0)
	if size := math.Abs(vol/t.expansion.Sigma - 1); size > multiscale.LargeCorrection {
		return new(fault.Warn(fault.WarnCorrectionsNotSmall,
			"the corrections are %.0f%% of the leading vol, so the sum of the terms is not a usable price", 100*size))
	}
	if skew := math.Abs(t.expansion.Skew()); skew > multiscale.LargeCorrection {
		return new(fault.Warn(fault.WarnCorrectionsNotSmall,
			"the corrections move the vol by %.0f%% in one deviation, so the sum of the terms is not a usable price", 100*skew))
	}
	m := v.Market
	if m == nil || *v.Params != m.Params {
		return nil
	}
	const poor = 0.2 // of the vol: several times the usual miss of a whole chain
	marketVol := math.Sqrt(m.Surface.Variance(t.marketT0-t.t0, t.marketT0, t.marketT) / t.t0)
	if math.Abs(vol/marketVol-1) > poor {
		return new(fault.Warn(fault.WarnApproximate,
			"at the money the multiscale vol of this expiry is %.3g, but the surface's is %.3g", vol, marketVol))
	}
	return nil
}

func (m *Market) surfaceCaveat(t *term, l *listing) *fault.Warning {
	const (
		// Two months keeps every date among monthly and quarterly listings near one of them.
		farFromListed = 62 * oneDay
		// Weeklies and fixings on a front future come at most five weeks before its listed expiry.
		// Beyond this, an error of 0.5 in κ moves the vol by over 6%.
		midCurve = 45 * oneDay
	)
	distance, lead := m.Surface.Distance(t.marketT0, t.marketT), m.Surface.Lead(t.marketT0, t.marketT)
	rejected := func(l listing) bool { return math.Abs(l.t0-t.marketT0) < sameTime }
	switch {
	case distance > farFromListed:
		return new(fault.Warn(fault.WarnExtrapolated,
			"no listed slice is within %.0f days of this expiry and its future's; the vol rests on the model's decay", distance/oneDay))
	case lead > midCurve:
		return new(fault.Warn(fault.WarnExtrapolated,
			"this expiry is %.0f days before any that is listed on its future; the vol rests on surface_kappa", lead/oneDay))
	case distance > sameTime && (l != nil && rejected(*l) || slices.ContainsFunc(m.unpriced, rejected)):
		return new(fault.Warn(fault.WarnExtrapolated, "the quotes of this expiry were rejected, so its vol comes from its neighbours"))
	}
	return nil
}

// Monthly contracts expire from 25 to 36 days apart, as weekends and holidays fall.
const shortestMonth, longestMonth = 25 * oneDay, 36 * oneDay

// defaultCaveat says when l may not be the future that was meant by an option that expires at the time at.
func (m *Market) defaultCaveat(given daycount.Time, at float64, l *listing) *fault.Warning {
	const (
		longerThanAMonth = 40 * oneDay
		justAfter        = 2 * oneDay // also covers a year fraction with two decimals
	)
	if l.t0-at < halfDay {
		return nil // it is the listed expiry
	}
	gap := longerThanAMonth
	if i := sort.Search(len(m.byExpiry), func(i int) bool { return m.byExpiry[i].t0 >= l.t0 }); i > 0 {
		earlier := &m.byExpiry[i-1]
		if earlier.t < l.t && at <= max(earlier.t, earlier.t0+justAfter)+sameTime {
			return new(fault.Warn(fault.WarnFutureAssumed, "%v is just after the listed expiry %v, so it is taken to be on the next future, "+
				"of %v; if it is on that of %v, give future_expiry", given, earlier.Expiry, l.FutureExpiry, earlier.FutureExpiry))
		}
		if l.t0-earlier.t0 > longestMonth {
			gap = shortestMonth // a month is missing between the two
		}
	}
	skipped := func(u listing) bool { return at-halfDay < u.t0 && u.t0 < l.t0 && u.t < l.t }
	if l.t0-at > gap || slices.ContainsFunc(m.unpriced, skipped) {
		return nextListed(given, l)
	}
	return nil
}

// frontCaveat says when a future that the chain lacks may be the front one at a fixing's time at, rather than l.
func (m *Market) frontCaveat(given daycount.Time, at float64, l *listing) *fault.Warning {
	// No future is missing if the options on l begin within a month of another future's end, as serial months do.
	follows := m.front(l.t0-longestMonth).t < l.t
	skipped := func(u listing) bool { return at-halfDay < u.t && u.t < l.t-halfDay }
	if !follows && l.t-at > shortestMonth || slices.ContainsFunc(m.unpriced, skipped) {
		return nextListed(given, l)
	}
	return nil
}

func nextListed(given daycount.Time, l *listing) *fault.Warning {
	return new(fault.Warn(fault.WarnFutureAssumed, "%v is taken to be on the future of %v, the next that has a price; "+
		"if it is on another, give future_expiry and future_price", given, l.FutureExpiry))
}

// warnOfUnits warns when two prices are as far apart as cents and dollars. With a term,
// a strike that its smile has quotes for is real, however far out.
func warnOfUnits(name string, price, other float64, t *term, r *Result) {
	const apart = 20 // a factor of 100, on strikes from a fifth to five times the future
	if price <= 0 || other <= 0 || price < apart*other && other < apart*price {
		return
	}
	if t == nil || !t.smile.supports(other, price) {
		r.note(new(fault.Warn(fault.WarnMixedUnits, "%s %v and the price %.6g beside it look to be in different units, "+
			"such as cents and dollars; both were used as given", name, price, other)))
	}
}

// note adds a warning, unless it is nil or the result has one of its kind.
func (r *Result) note(w *fault.Warning) {
	if w != nil && !slices.ContainsFunc(r.Warnings, func(other fault.Warning) bool { return other.Code == w.Code }) {
		r.Warnings = append(r.Warnings, *w)
	}
}
