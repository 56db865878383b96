package pricer

import (
	"math"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
	surface "github.com/futvol/futvol/internal/numeric/smile"
)

// Under the surface, a barrier is priced in two parts. With no skew, what a knock-out loses at its barrier equals
// a few Europeans struck beyond it (the reflection principle), and the smile prices those exactly. The grid adds
// only what the skew, daily fixings and the timing of a rebate change. So a remote barrier gives the listed price,
// and a barrier at its own strike gives the forward, with the right Greeks.

// leg is a number of Europeans. Its strike is shifted.
type leg struct {
	quantity, strike float64
	payoff           Payoff
}

// reflection returns the Europeans that pay, beyond the level, the payoff less the rebate plus its mirror image
// from the near side. They are calls for a barrier above the future, and puts for one below. c and level are shifted.
// mirror is the image's weight: 1, or 0 for a barrier that is watched only at expiry.
func (b *Barrier) reflection(c Flat, payoff Payoff, level, mirror float64) (legs []leg) {
	side := b.side()
	// beyond adds constant + slope·F, paid beyond a strike.
	beyond := func(strike, constant, slope float64) {
		for _, l := range []leg{{constant + slope*strike, strike, Digital}, {side * slope, strike, Vanilla}} {
			if l.quantity != 0 && strike > 0 && !math.IsInf(strike, 1) {
				legs = append(legs, l)
			}
		}
	}
	// In the money, the payoff is constant + slope·F. Its image is straight too.
	constant, slope := -float64(c.Right)*c.K, float64(c.Right)
	if payoff == Digital {
		constant, slope = 1, 0
	}
	imageStrike, imageConstant, imageSlope := level/max(c.K, 0)*level, mirror*slope*level, mirror*constant/level
	paysBeyond, struckBeyond := float64(c.Right) == side, side*(c.K-level) >= 0
	switch {
	case paysBeyond && struckBeyond:
		beyond(c.K, constant, slope)
	case paysBeyond:
		beyond(level, constant+imageConstant, slope+imageSlope)
		beyond(imageStrike, -imageConstant, -imageSlope)
	case struckBeyond:
		beyond(level, constant+imageConstant, slope+imageSlope)
		beyond(c.K, -constant, -slope)
	default:
		beyond(imageStrike, imageConstant, imageSlope)
	}
	beyond(level, -b.Rebate, -mirror*b.Rebate/level)
	return legs
}

// priceLocalBarrier turns r, which holds the European, into the barrier option.
func (w *worker) priceLocalBarrier(c Flat, o *Option, t *term, r *Result) {
	b, european := o.Barrier, r.Price
	var lost Result
	reachable := b.Level.V+t.smile.shift > 0
	if reachable {
		lost = w.lostAtBarrier(c, o, t, r)
	}
	const matters = 0.01 // of the price without a barrier or a hit
	if !reachable || !b.out() || math.Abs(lost.Price) > matters*(european+b.Rebate) {
		t.smile.warnOfWing("the barrier at", c.F, b.Level.V, r)
	}
	if b.out() {
		r.add(-1, &lost)
	} else {
		w.payRebate(c, b, r)
		r.add(1, &lost)
	}
	r.Price = min(max(r.Price, 0), b.ceiling(european, c.Discount()))
}

// lostAtBarrier returns what the barrier takes from a knock-out and gives to a knock-in, rebates included.
func (w *worker) lostAtBarrier(c Flat, o *Option, t *term, r *Result) (lost Result) {
	b, s, mirror := o.Barrier, &t.smile, 1.0
	if b.Monitoring == Daily && dailyFixings(c.T) == 1 {
		mirror = 0
	}
	legs := b.reflection(s.shifted(c), o.Payoff, b.Level.V+s.shift, mirror)
	for _, l := range legs {
		var one Result
		s.price(Flat{Right: black.Right(b.side()), F: c.F, K: l.strike - s.shift, T: c.T, Rate: c.Rate}, l.payoff, w.Greeks, &one)
		lost.add(l.quantity, &one)
	}
	if mirror == 0 {
		return lost // with no path to follow, the Europeans are exact
	}
	grid := w.newLocalGrid(c, o, t, legs)
	if grid == nil {
		return lost
	}
	// reflected is the exact value of the grid's European: the payoff less the rebate, less the legs.
	reflected := Result{Greeks: black.Greeks{Price: -b.Rebate}.Discount(c.T, c.Rate)}
	reflected.add(1, r)
	reflected.add(-1, &lost)
	grid.warn(reflected.Price, r)
	lost.add(-1, w.skewPart(grid, &reflected))
	if lost.Price < 0 && b.Rebate == 0 {
		return Result{} // only the grid's error is left, in the Greeks too
	}
	return lost
}

// add adds quantity times other's price and Greeks to r.
func (r *Result) add(quantity float64, other *Result) {
	r.Add(quantity, &other.Greeks)
	r.SmileDelta.V += quantity * other.SmileDelta.V
}

// skewPart returns the knock-out less the Europeans that stand for it. Its Greeks hold each strike's
// implied vol, as a vanilla's do, and the local vol is what those vols then imply.
func (w *worker) skewPart(g *localGrid, reflected *Result) *Result {
	c, vol := g.Flat, g.local.Dev/math.Sqrt(g.T)
	// Where a smile's density is thin its local vol bends sharply, so the steps are those of a real day's hedge.
	step := c.steps(0.02, vol)
	step.vol /= g.volUnit
	step.time, step.rate = min(step.time, firstPeriod/2), step.rate/20
	if !g.problem.Continuous && dailyFixings(c.T) > 5 {
		step.time = 1.0 / settlementsPerYear // a whole period, since decay is uneven between two fixings
	}
	value := func(by bump, move surface.Move, exact float64) float64 {
		knockOut, european := g.knockOut, g.european
		if move != (surface.Move{}) || by.rate != 0 && g.paysAtHit() {
			knockOut, european = g.solve(by, move)
		}
		// The knock-out shares the grid's error in the European only on the paths that survive.
		discount := c.bumped(by).Discount()
		return discount*(knockOut-european) + g.hitChance(by)*(discount*european-exact)
	}
	var r Result
	r.Greeks = w.differentiate(step, func(by bump) float64 {
		held := surface.Move{Future: math.Log1p(by.future / c.F), Parallel: by.vol * g.volUnit / vol, Scale: math.Sqrt(1-by.time/c.T) - 1}
		return value(by, held, by.predict(&reflected.Greeks))
	})
	if w.Greeks {
		moved := func(by float64) float64 {
			return value(bump{future: by}, surface.Move{Smile: math.Log1p(by / c.F)}, reflected.Price+by*reflected.SmileDelta.V)
		}
		r.SmileDelta = opt.Of((moved(step.future/10) - moved(-step.future/10)) / (step.future / 5))
	}
	return &r
}

// hitChance is about the chance of reaching the barrier: 1 at it, and 0 far from it.
func (g *localGrid) hitChance(by bump) float64 {
	distance := g.barrier.side() * (g.logPrices[g.problem.Barrier] - math.Log1p(by.future/g.F))
	return math.Erfc(distance / (math.Sqrt2 * g.local.Dev))
}

// warn says when the grid is rough: it has too many fixings, or it misses the exact value of the Europeans.
func (g *localGrid) warn(exact float64, r *Result) {
	tolerance := 0.001 * (g.F*g.volUnit + 10*g.barrier.Rebate)
	if g.payoff == Digital {
		tolerance = 0.01 * (1 + g.barrier.Rebate)
	}
	if miss := math.Abs(g.Discount()*g.european - exact); miss > tolerance {
		r.note(new(fault.Warn(fault.WarnApproximate, "the local vol misses the smile's own prices by %.2g, and this price may be off as much", miss)))
	}
	if !g.problem.Continuous && dailyFixings(g.T) > maxFixings {
		r.note(new(fault.Warn(fault.WarnApproximate, "the barrier is watched on only %d evenly spaced days", maxFixings)))
	}
}
