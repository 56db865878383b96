package pricer

import (
	"math"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
)

func (w *worker) impliedVol(o *Option, r *Result) *fault.Error {
	if o.Barrier != nil || o.Average != nil {
		return fault.New(fault.Unsupported, "", "a barrier or an average has no implied vol; leave it out to get the vanilla's")
	}
	c, t, err := w.resolve(o, r)
	if err != nil {
		return err
	}
	normal := w.VolType == NormalVol
	if !normal && (!c.Normal || o.Price.Set) {
		warnOfUnits("strike", c.K, c.F, t, r)
	}
	if o.Price.Set {
		if c.Normal && !normal {
			r.warn(fault.WarnInputIgnored, "model bachelier is not used to invert a price; set vol_type to normal for a normal vol")
		}
		c.Normal = normal
		return invert(c, o, r)
	}
	c.Right, c.American = OutOfTheMoney(c.F, c.K), false
	if err := w.modelVol(c, o, t, r); err != nil {
		return err
	}
	if c.Normal == normal || w.Model == Surface {
		return nil
	}
	// The other kind of vol is the one that gives the same price.
	price := c.Price(r.ImpliedVol.V)
	c.Normal = normal
	return restate(c, price, r)
}

// modelVol sets the vol of the European c: of the kind asked for under Surface, and otherwise of the model's own kind.
func (w *worker) modelVol(c Flat, o *Option, t *term, r *Result) *fault.Error {
	if w.Model.takesVol() && !o.Vol.Set {
		return fault.Invalid("price", "price is required; or give params or underlying to get a model's vol")
	}
	if err := w.checkInputs(c, o, r); err != nil {
		return err
	}
	switch {
	case w.Model.takesVol():
		r.ImpliedVol = o.Vol
	case c.T == 0:
		return fault.New(fault.Expired, "expiry", "expiry %v is as_of itself, when an option has no vol", o.Expiry)
	case w.Model == Surface:
		r.note(t.caveat)
		c.Normal = w.VolType == NormalVol
		return t.smile.vol(c, r)
	default:
		r.note(t.caveat)
		if priceExpansion(c, Vanilla, &t.expansion, r); !r.ImpliedVol.Set {
			return fault.New(fault.OutsideExpansion, "strike", "the first-order vol at strike %v is %.6g, not above 0: the strike is too far from the future, %v",
				c.K, t.expansion.Vol(math.Log(c.K/c.F)), c.F)
		}
	}
	return nil
}

// vol sets the smile's Black vol at c's strike, or its normal vol if c is Normal.
func (s *smile) vol(c Flat, r *Result) *fault.Error {
	at := s.read(c)
	r.ImpliedVol = s.blackVol(c, &at)
	if c.Normal {
		r.ImpliedVol = opt.Of(black.NormalImpliedDev(c.Right, c.F, c.K, at.timeValue) / math.Sqrt(c.T))
	}
	switch {
	case !r.ImpliedVol.Set:
		return fault.New(fault.AboveMaximum, "strike", "no Black vol gives the surface's value at strike %v, %.6g; set vol_type to normal", c.K, at.timeValue)
	case r.ImpliedVol.V == 0:
		r.warn(fault.WarnNoTimeValue, "strike %v is so far from the future that the surface gives it no time value", c.K)
	}
	s.warnOfWing("strike", c.F, c.K, r)
	return nil
}

func invert(c Flat, o *Option, r *Result) *fault.Error {
	switch {
	case o.Right == 0:
		return fault.Invalid("type", "type is required to invert a price")
	case o.Payoff == Digital:
		return fault.New(fault.Unsupported, "payoff", "a digital's price does not determine one vol")
	}
	return restate(c, o.Price.V, r)
}

// restate sets the vol at which c is worth price.
func restate(c Flat, price float64, r *Result) *fault.Error {
	if err := c.checkDomain(); err != nil {
		return err
	}
	vol, err := c.Vol(price)
	if err != nil {
		return err
	}
	if vol == 0 {
		r.warn(fault.WarnNoTimeValue, "price %v is the intrinsic value, so it says nothing of the vol", price)
	}
	r.ImpliedVol = opt.Of(vol)
	return nil
}
