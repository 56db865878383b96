package fit

import (
	"cmp"
	"math"
	"slices"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/market"
)

// A chain has jumped when most of its expiries are beyond one of these factors, up or down. The front alone does
// not count, because it moves furthest and its vol is noisy. From 28 February to 9 March 2020, a week that
// ended in a crash, WTI's middle future fell by a factor of 1.2 and its middle vol rose by 1.4.
const (
	futureJump = 1.3
	volJump    = 2
)

// level is a future's price or an at-the-money vol, at a time in years.
type level struct{ years, value float64 }

// move is a level in service, and the one that would replace it.
type move struct{ from, to float64 }

func (m move) factor() float64 { return max(m.to/m.from, m.from/m.to) }

// WarnOfJump compares c, which is not yet shared, with the fit in service, if there is one.
func (c *Calibration) WarnOfJump(serving *Published) {
	if serving == nil {
		return
	}
	if c.IsNormal() != serving.IsNormal() {
		c.warn(fault.WarnMarketJumped, "version %d of %s has %s vols, and this chain has %s ones; check the underlying",
			serving.Base.Version, c.Underlying, serving.VolType(), c.VolType())
		return
	}
	oldFutures, oldVols := serving.Base.levels(serving.Base.Clock().Years(c.AsOf))
	futures, vols := c.levels(0)
	future, vol := middleMove(oldFutures, futures), middleMove(oldVols, vols)
	if !c.IsNormal() && future.factor() > futureJump || vol.factor() > volJump {
		c.warn(fault.WarnMarketJumped, "the chain is far from version %d of %s, as of %v: a typical future goes from "+
			"%.6g to %.6g, and a typical at-the-money vol from %.3g to %.3g; check the underlying and the units",
			serving.Base.Version, c.Underlying, serving.Base.AsOf, future.from, future.to, vol.from, vol.to)
	}
}

// warnOfSlip warns if one amendment moves a future or its vols further than a market does at once.
func (p *Published) warnOfSlip(parent *Published, a *Amendment) {
	before, after := parent.underlying(), p.underlying()
	futures := before.Curve()
	for i, f := range after.Curve() {
		if m := (move{futures[i].Price, f.Price}); !p.IsNormal() && m.factor() > futureJump {
			p.warn(fault.WarnMarketJumped, "the future of %v goes from %.6g in version %d to %.6g; check the units",
				f.Expiry, m.from, parent.Version, m.to)
			return
		}
	}
	if !slices.ContainsFunc(a.Changes, func(c market.Change) bool { return c.MovesVols() }) {
		return
	}
	for i, s := range p.Slices {
		if m := (move{before.ATMVol(i), after.ATMVol(i)}); min(m.from, m.to) > 0 && m.factor() > volJump {
			p.warn(fault.WarnMarketJumped, "the vol at the money of %v goes from %.3g in version %d to %.3g; "+
				"check the units", s.Expiry, m.from, parent.Version, m.to)
			return
		}
	}
}

// Jumped reports whether the chain was far from the version that it replaced.
func (s *Summary) Jumped() bool {
	return slices.ContainsFunc(s.Warnings, func(w fault.Warning) bool { return w.Code == fault.WarnMarketJumped })
}

// levels places the futures as seen so many years later, since a future is compared with the same
// contract. A vol is compared with that of the same time to expiry, so it stays where it is.
func (c *Calibration) levels(later float64) (futures, vols []level) {
	for _, s := range c.Slices {
		futures = append(futures, level{c.Clock().Years(s.FutureExpiry) - later, s.FuturePrice})
		if s.ATMVol.V > 0 {
			vols = append(vols, level{s.TimeToExpiry, s.ATMVol.V})
		}
	}
	return futures, vols
}

// middleMove returns the move of median size. It pairs each level of the shorter list with the nearest of the
// other, so that far expiries are not held against a chain that has only the front. With no pair, its factor is NaN.
func middleMove(from, to []level) move {
	if len(from) > len(to) {
		back := middleMove(to, from)
		return move{back.to, back.from}
	}
	if len(from) == 0 {
		return move{}
	}
	slices.SortFunc(to, func(a, b level) int { return cmp.Compare(a.years, b.years) })
	var moves []move
	for _, l := range from {
		moves = append(moves, move{l.value, nearest(to, l.years).value})
	}
	slices.SortFunc(moves, func(a, b move) int { return cmp.Compare(a.factor(), b.factor()) })
	return moves[(len(moves)-1)/2]
}

// nearest searches levels that are in order of time.
func nearest(levels []level, years float64) level {
	i, _ := slices.BinarySearchFunc(levels, years, func(l level, t float64) int { return cmp.Compare(l.years, t) })
	before, after := levels[max(i-1, 0)], levels[min(i, len(levels)-1)]
	if math.Abs(before.years-years) < math.Abs(after.years-years) {
		return before
	}
	return after
}
