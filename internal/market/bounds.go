package market

import (
	"math"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
)

// This file refuses a step that would leave a market which cannot be priced.

// checkFutures refuses a step that takes a live future to 0 or below, or out of all range.
func (u *Underlying) checkFutures(s *step) *fault.Error {
	const largest = 1e15
	if s.set == nil && s.futureShift >= 0 && s.futureShift < 1e6 && s.futureReturn < 1e3 && len(u.steps) == 0 {
		return nil // the usual case, without a look at each future
	}
	field, worst, before, after := "future_shift", -1, 0.0, math.Inf(1)
	for i, l := range u.Fitted.Futures.Each() {
		n := u.node(i)
		was := n.Price
		s.apply(&n, l.T, true)
		if math.Abs(n.Price) > largest {
			return fault.Invalid("", "the change takes the future of %v to %.6g; it must stay within %g",
				l.FutureExpiry, n.Price, largest)
		}
		if n.Price < after && was > 0 && l.T >= u.elapsed-daycount.SameTime {
			worst, before, after = i, was, n.Price
		}
	}
	if after > 0 || u.Traits.Normal || u.isNormal() {
		return nil
	}
	if s.futureShift >= 0 {
		field = "futures"
	}
	return fault.Invalid(field, "%s takes %s's future of %v from %.8g to %.8g, but a lognormal future must stay "+
		"above 0; "+
		"it may fall by less than %.8[4]g", field, u.Name, u.Fitted.Futures.Each()[worst].FutureExpiry, before, after)
}

// checkVols refuses a step that takes a vol of the surface to 0 or below, at any quoted strike.
func (u *Underlying) checkVols(s *step) *fault.Error {
	const largest = 1e3 // vols and their factors; it keeps every later sum finite
	if s.volShift == 0 && s.volReturn == 0 || s.volShift >= 0 && max(s.volShift, s.volReturn) < 1 && u.isAsFitted() {
		return nil
	}
	worst, before, after := -1, 0.0, math.Inf(1)
	for i, l := range u.Fitted.Slices {
		n := u.node(l.Index)
		moved := n
		s.apply(&moved, l.T, true)
		if max(moved.Return, moved.Shift) > largest {
			return fault.Invalid("", "the change takes the vols of %v out of all range", l.Expiry)
		}
		if moved.Shift >= 0 || l.T0 <= u.elapsed || u.Traits.TakesVol {
			continue
		}
		least := u.surface.LeastVol(i)
		if vol := least*(1+moved.Return) + moved.Shift; vol < after {
			worst, before, after = i, least*(1+n.Return)+n.Shift, vol
		}
	}
	if after > 0 {
		return nil
	}
	return fault.Invalid("vol_shift", "vol_shift %v takes the lowest vol of %s's expiry %v from %.4g to %.4g, but a "+
		"vol must "+
		"stay above 0; it may fall by less than %.4[4]g", s.volShift, u.Name, u.Fitted.Slices[worst].Expiry, before,
		after)
}
