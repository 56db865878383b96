package pricer

import (
	"cmp"
	"math"

	"futvol/internal/black"
	"futvol/internal/fault"
	"futvol/internal/opt"
)

func (w *worker) impliedVol(o *Option, r *Result) *fault.Error {
	c, t, err := w.resolve(o, r)
	if err != nil {
		return err
	}
	if err := c.checkLognormal(); err != nil {
		return err
	}
	if o.Price.Set {
		return invert(c, o, r)
	}
	if w.Model == Black {
		if !o.Vol.Set {
			return fault.Invalid("price", "price is required; or give params or underlying to get a model's vol")
		}
		r.ImpliedVol = o.Vol
		return w.checkVol(o, r)
	}
	if c.T == 0 {
		return fault.New(fault.Expired, "expiry", "expiry %v is as_of itself, when an option has no vol", o.Expiry)
	}
	c.Right = cmp.Or(c.Right, black.Call)
	priceExpansion(c, Vanilla, &t.expansion, r)
	if !r.ImpliedVol.Set {
		return fault.New(fault.OutsideExpansion, "strike", "the first-order vol at strike %v is %.6g, not above 0: the strike is too far from the future, %v",
			c.K, t.expansion.Vol(math.Log(c.K/c.F)), c.F)
	}
	return nil
}

func invert(c Flat, o *Option, r *Result) *fault.Error {
	switch {
	case o.Right == 0:
		return fault.Invalid("type", "type is required to invert a price")
	case o.Payoff == Digital:
		return fault.New(fault.Unsupported, "payoff", "a digital's price does not determine one vol")
	}
	vol, err := c.Vol(o.Price.V)
	if err != nil {
		return err
	}
	if vol == 0 {
		r.warn("no_time_value", "price %v is the intrinsic value, so it says nothing of the vol", o.Price.V)
	}
	r.ImpliedVol = opt.Of(vol)
	return nil
}
