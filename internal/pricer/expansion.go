package pricer

import (
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
)

// expand returns the undiscounted first-order value of a European.
func expand(c Flat, payoff Payoff, e *multiscale.Expansion) multiscale.Value {
	if payoff == Digital {
		return e.Digital(c.Right, c.F, c.K)
	}
	return e.Vanilla(c.Right, c.F, c.K)
}

// priceExpansion prices c's European twin at first order.
func priceExpansion(c Flat, payoff Payoff, e *multiscale.Expansion, r *Result) {
	c.American = false
	value, discount := expand(c, payoff, e), c.Discount()
	low, high := 0.0, discount
	if payoff != Digital {
		low, high = c.Bounds()
	}
	r.Greeks = value.Greeks.Discount(c.T, c.Rate)
	r.Terms = plus(multiscale.Terms{}, discount, value.Terms)
	r.ImpliedVol = opt.Positive(value.Vol)
	if !r.sumTerms(low, high, 0) && value.Arbitrage {
		r.warnOfArbitrage(c.K)
	}
}

func (r *Result) warnOfArbitrage(strike float64) {
	r.warn(fault.WarnOutsideExpansion, "first-order prices near strike %v are not free of arbitrage: "+
		"they imply a negative density or probability", strike)
}

// sumTerms sets the price to the sum of the terms, held within its no-arbitrage bounds.
// It warns, and reports true, if the sum passes one by more than slack and rounding.
func (r *Result) sumTerms(low, high, slack float64) bool {
	sum := r.Terms.Sum()
	r.Price = min(max(sum, low), high)
	const rounding = 1e-14
	if low*(1-rounding)-slack <= sum && sum <= high*(1+rounding)+slack {
		return false
	}
	r.forget(fault.OutsideExpansion)
	r.warn(fault.WarnOutsideExpansion, "the terms sum to %.6g, beyond the no-arbitrage bound %.6g; price is that bound", sum, r.Price)
	return true
}
