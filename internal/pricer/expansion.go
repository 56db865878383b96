package pricer

import (
	"futvol/internal/fault"
	"futvol/internal/multiscale"
	"futvol/internal/opt"
)

// priceExpansion prices a European at first order.
func priceExpansion(c Flat, payoff Payoff, e *multiscale.Expansion, r *Result) {
	var value multiscale.Value
	discount := c.Discount()
	low, high := 0.0, discount
	if payoff == Digital {
		value = e.Digital(c.Right, c.F, c.K)
	} else {
		value = e.Vanilla(c.Right, c.F, c.K)
		low, high = c.Bounds()
	}
	r.Greeks = value.Greeks.Discount(c.T, c.Rate)
	r.Terms = multiscale.Terms{Leading: discount * value.Terms.Leading, Fast: discount * value.Terms.Fast, Slow: discount * value.Terms.Slow}
	r.ImpliedVol = opt.Positive(value.Vol)
	if !r.sumTerms(low, high) && value.NegativeDensity {
		r.warn(string(fault.OutsideExpansion), "the first-order density is negative at strike %v, so prices near it are not free of arbitrage", c.K)
	}
}

// sumTerms sets the price to the sum of the terms, held within its no-arbitrage bounds,
// and reports whether it had to warn of that.
func (r *Result) sumTerms(low, high float64) bool {
	sum := r.Terms.Sum()
	r.Price = min(max(sum, low), high)
	const rounding = 1e-14 // a sum this close to its bound has not broken it
	if low*(1-rounding) <= sum && sum <= high*(1+rounding) {
		return false
	}
	r.warn(string(fault.OutsideExpansion), "the terms sum to %.6g, beyond the no-arbitrage bound %.6g; price is that bound", sum, r.Price)
	return true
}
