package pricer

import (
	"cmp"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/model"
)

// checkInputs refuses a future, strike or vol that the model cannot price.
func (w *worker) checkInputs(trade *Trade, r *Result) *fault.Error {
	c := w.in.Vanilla
	if w.market.Traits.AnyStrike {
		c.K = 1
	}
	return cmp.Or(c.CheckDomain(), w.checkVol(trade.Vol, r))
}

// checkVol requires a vol of the models that take one, and says so when another is sent one.
func (w *worker) checkVol(vol opt.Float, r *Result) *fault.Error {
	const plausible = 3 // above this, a Black vol is more often a percentage than meant
	switch m := &w.market.Traits; {
	case !m.TakesVol && vol.Set:
		r.Warnings.Add(fault.WarnInputIgnored,
			"vol %v is not used by the %s model; set model to black to price with it", vol.V, m.Name)
	case !m.TakesVol:
	case !vol.Set:
		return fault.Invalid("vol", "vol is required by the %s model", m.Name)
	case vol.V < 0:
		return fault.Invalid("vol", "vol is %v; it must be 0 or more", vol.V)
	case w.in.FlatVol < 0 || w.in.FlatVol == 0 && vol.V > 0:
		return fault.Invalid("vol", "the changes take vol from %v to %.4g; it must stay above 0", vol.V, w.in.FlatVol)
	case vol.V > plausible && !m.Normal:
		r.Warnings = append(r.Warnings, fault.Percentage("vol", vol.V))
	}
	return nil
}

func checkPositive(field string, x opt.Float) *fault.Error {
	if !x.Set {
		return fault.Required(field)
	}
	if x.V <= 0 {
		return fault.Invalid(field, "%s is %v; it must be above 0", field, x.V)
	}
	return nil
}

// unsupported is the error for a product that the model has no method for.
func (w *worker) unsupported(field, products string) *fault.Error {
	if traits := w.market.Traits; traits.Normal && !traits.TakesVol {
		return fault.New(fault.Unsupported, field, "%s are not priced on a normal surface", products)
	}
	return fault.New(fault.Unsupported, field,
		"%s are priced under black, multiscale and surface, not %s", products, w.market.Traits.Name)
}

// warnOfUnits warns when two prices are as far apart as cents and dollars.
// A strike that the slice has quotes for is real, however far out. The slice may be nil.
func warnOfUnits(name string, price, other float64, slice model.Slice, r *Result) {
	const apart = 20 // a factor of 100, on strikes from a fifth to five times the future
	if price <= 0 || other <= 0 || price < apart*other && other < apart*price {
		return
	}
	quoted, hasQuotes := slice.(model.QuotedSlice)
	if !hasQuotes || !quoted.Supports(other, price) {
		r.Warnings.Once(fault.WarnMixedUnits, "%s %v and the price %.6g beside it look to be in different units, "+
			"such as cents and dollars; both were used as given", name, price, other)
	}
}

// explain adds to an error the warning of mixed units, which is then its likely cause.
func explain(err *fault.Error, warnings fault.Warnings) *fault.Error {
	for _, w := range warnings {
		if w.Code == fault.WarnMixedUnits {
			return fault.New(err.Code, err.Field, "%s; %s", err.Message, w.Message)
		}
	}
	return err
}
