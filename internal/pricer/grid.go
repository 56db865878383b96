package pricer

import (
	"math"

	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
	"github.com/futvol/futvol/internal/numeric/pde"
)

// This file holds what the grid-priced options share. Each is solved beside its European twin on the same
// grid, and the twin's known error is taken out, so a remote barrier or a worthless right to exercise costs nothing.

// timeSteps keeps the error of a price under about 2e-5 of the future or the strike.
const timeSteps = 64

// samplePayoff returns a European's payoff at nodes that are in units of scale.
func samplePayoff(right black.Right, payoff Payoff, strike float64, nodes []float64, scale float64) []float64 {
	strike /= scale
	return pde.Sample(nodes, strike, func(price, dev float64) float64 {
		switch {
		case payoff == Digital && dev > 0 && strike > 0:
			return black.Digital(right, price, strike, dev).Value
		case payoff == Digital:
			return max(math.Copysign(1, float64(right)*(price-strike)), 0)
		case dev > 0 && strike > 0:
			return scale * black.Price(right, price, strike, dev)
		}
		return scale * black.Intrinsic(right, price, strike)
	})
}

// plus returns a + factor·b.
func plus(a multiscale.Terms, factor float64, b multiscale.Terms) multiscale.Terms {
	return multiscale.Terms{Leading: a.Leading + factor*b.Leading, Fast: a.Fast + factor*b.Fast, Slow: a.Slow + factor*b.Slow}
}

// fraction returns part/whole, held within 0 and 1.
func fraction(part, whole float64) float64 {
	if !(part < whole) {
		return 1
	}
	return max(part/whole, 0)
}

// knocked is a barrier option solved on a grid.
type knocked struct {
	*Barrier
	reached           bool // whether the grid reaches the barrier
	twin, out, rebate pde.Solution
}

// knock solves the European p with a barrier at one of its nodes.
func (b *Barrier) knock(p pde.Problem, node int) knocked {
	k := knocked{Barrier: b, reached: node < len(p.Nodes)}
	if !k.reached {
		return k
	}
	k.twin = p.Solve()
	p.Nodes, p.Barrier = p.Nodes[:node+1], true
	k.out = p.Solve()
	if b.Rebate > 0 {
		p.Payoff = make([]float64, len(p.Nodes))
		if b.out() {
			p.Rebate = b.Rebate
		} else {
			for j := range p.Payoff {
				p.Payoff[j] = b.Rebate
			}
		}
		k.rebate = p.Solve()
	}
	return k
}

// at returns the option's terms at a price on the grid, given the exact terms of
// its European twin and, if it is known, the exact leading term of the knock-out.
func (k *knocked) at(price float64, exact multiscale.Terms, exactOut opt.Float, discount float64) multiscale.Terms {
	terms, rebate := exact, multiscale.Terms{}
	if k.reached {
		twin, out := k.twin.At(price), k.out.At(price)
		if exactOut.Set {
			twin.Leading, out.Leading = exact.Leading, exactOut.V
		}
		// Just beyond the barrier the share is negative, which keeps differences smooth there.
		share := 1.0
		if twin.Leading > max(out.Leading, 0) {
			share = max(out.Leading/twin.Leading, -1)
		}
		terms = plus(out, share, plus(exact, -1, twin))
		if k.Rebate > 0 {
			rebate = k.rebate.At(price)
		}
	} else if !k.Barrier.out() {
		rebate.Leading = k.Rebate * discount
	}
	if !k.Barrier.out() {
		terms = plus(exact, -1, terms)
	}
	return plus(terms, 1, rebate)
}

// ceiling returns the most that the option can be worth, given its European twin.
func (b *Barrier) ceiling(twin, discount float64) float64 { return twin + b.Rebate*max(discount, 1) }

// remembered returns solve, made to solve each bump once.
func remembered[T any](solve func(bump) T) func(bump) *T {
	known := map[bump]*T{}
	return func(b bump) *T {
		if known[b] == nil {
			solution := solve(b)
			known[b] = &solution
		}
		return known[b]
	}
}
