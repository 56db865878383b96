package pricer

import (
	"cmp"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
)

func (w *worker) price(o *Option, r *Result) *fault.Error {
	if o.Right == 0 {
		return fault.Required("type")
	}
	price := w.priceOnOneFuture
	if o.Average != nil {
		price = w.priceAverage
	}
	err := price(o, r)
	if w.Premium == FuturesStyle {
		r.Rho = 0
	}
	if !w.Greeks {
		r.Greeks = black.Greeks{Price: r.Price}
	}
	return err
}

func (w *worker) priceOnOneFuture(o *Option, r *Result) *fault.Error {
	c, t, err := w.resolve(o, r)
	if err != nil {
		return err
	}
	if err := w.checkInputs(c, o, r); err != nil {
		return err
	}
	if !c.Normal {
		warnOfUnits("strike", c.K, c.F, t, r)
	}
	r.note(t.caveat)
	switch {
	case w.Model.takesVol():
		w.priceFlat(c, o.Payoff, o.Vol.V, r)
		r.ImpliedVol = o.Vol
	case c.T == 0:
		c.Normal = true // with no time left the models agree, and this one takes any strike
		w.priceFlat(c, o.Payoff, 0, r)
		r.Terms.Leading = r.Price
		r.SmileDelta = opt.Float{V: r.Delta, Set: w.Model == Surface}
	case w.Model == Surface:
		t.smile.price(c, o.Payoff, w.Greeks, r)
		t.smile.warnOfWing("strike", c.F, c.K, r)
	default:
		if priceExpansion(c, o.Payoff, &t.expansion, r); c.early() {
			if err := w.checkGrid(c, t.expansion.Sigma); err != nil {
				return err
			}
			w.priceExpandedAmerican(c, t, r)
		}
	}
	if o.Barrier != nil {
		return w.priceBarrier(c, o, t, r)
	}
	return nil
}

// checkInputs refuses what the model cannot price.
func (w *worker) checkInputs(c Flat, o *Option, r *Result) *fault.Error {
	if w.Model == Surface {
		c.K = 1 // a shifted smile takes any strike, but every smile is scaled by its future
	}
	return cmp.Or(c.checkDomain(), w.checkVol(o, r))
}

// checkVol requires a vol of the models that take one, and says so when another is sent one.
func (w *worker) checkVol(o *Option, r *Result) *fault.Error {
	switch {
	case !w.Model.takesVol():
		if o.Vol.Set {
			r.warn(fault.WarnInputIgnored, "vol %v is not used by the %s model; set model to black to price with it", o.Vol.V, w.Model)
		}
	case !o.Vol.Set:
		return fault.Invalid("vol", "vol is required by the %s model", w.Model)
	case o.Vol.V < 0:
		return fault.Invalid("vol", "vol is %v; it must be 0 or more", o.Vol.V)
	case o.Vol.V > plausibleVol && w.Model == Black:
		r.Warnings = append(r.Warnings, percentage("vol", o.Vol.V))
	}
	return nil
}

func (v *Valuation) priceFlat(c Flat, payoff Payoff, vol float64, r *Result) {
	switch {
	case payoff == Digital:
		r.Greeks = c.digital(vol)
	case v.Greeks:
		r.Greeks = c.Greeks(vol)
	default:
		r.Price = c.Price(vol)
	}
}
