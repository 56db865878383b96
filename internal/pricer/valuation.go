package pricer

import (
	"cmp"
	"context"
	"math"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/base/parallel"
	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
)

// Valuation is what all the options of a request share. Call Resolve before using it.
type Valuation struct {
	Model Model
	daycount.Clock
	Rate    opt.Float
	Style   Style
	Premium Premium
	// Params are the inline group parameters, if any.
	Params *multiscale.Params
	// Market is the calibration named by the request, if any.
	Market *Market
	// Greeks may be false to spare the work.
	Greeks bool
	// MaxFixings bounds the fixings that a period may stand for.
	MaxFixings int
	// VolType is the kind of vol that ImpliedVols returns.
	VolType VolType

	elapsed float64 // years since the market's as_of
}

// oldCalibration is the age, in days, beyond any weekend or holiday.
const oldCalibration = 7

// Resolve fills in the defaults, from the market or else from now, and checks the result.
func (v *Valuation) Resolve(now daycount.Time) ([]fault.Warning, error) {
	var warnings []fault.Warning
	switch {
	case v.Model == "" && v.Params != nil:
		v.Model = Multiscale
	case v.Model == "" && v.Market != nil:
		v.Model = Surface
	case v.Model == Surface && v.Market == nil:
		return nil, fault.Invalid("underlying", "the surface model needs underlying")
	case v.Model == "":
		v.Model = Black
	case v.Model != Multiscale && v.Params != nil:
		warnings = append(warnings, fault.Warn(fault.WarnInputIgnored, "params is not used by the %s model", v.Model))
	}
	if v.Params != nil {
		if err := checkParams(*v.Params); err != nil {
			return nil, err
		}
	}
	if m := v.Market; m != nil {
		v.AsOf, v.Close = cmp.Or(v.AsOf, m.AsOf), cmp.Or(v.Close, m.Close)
		v.Rate = opt.Of(v.Rate.Or(m.Rate))
		v.Style, v.Premium = cmp.Or(v.Style, m.Style), cmp.Or(v.Premium, m.Premium)
		v.Params = cmp.Or(v.Params, &m.Params)
		v.elapsed = v.Between(m.AsOf, v.AsOf)
		if v.elapsed*daycount.DaysPerYear <= -1 {
			warnings = append(warnings, fault.Warn(fault.WarnBeforeCalibration, "as_of %v is before the calibration's, %v", v.AsOf, m.AsOf))
		} else if days := v.elapsed * daycount.DaysPerYear; days > oldCalibration {
			warnings = append(warnings, fault.Warn(fault.WarnOldCalibration, "the calibration is of %v, %.0f days before as_of", m.AsOf, days))
		}
	}
	v.AsOf, v.Rate = cmp.Or(v.AsOf, now), opt.Of(v.Rate.V)
	v.Style, v.Premium = cmp.Or(v.Style, European), cmp.Or(v.Premium, Upfront)
	v.VolType = cmp.Or(v.VolType, BlackVol)
	if v.Model == Multiscale && v.Params == nil {
		return nil, fault.Invalid("params", "the multiscale model needs params or underlying")
	}
	return append(warnings, RateWarnings(v.Rate.V)...), nil
}

func checkParams(p multiscale.Params) *fault.Error {
	if p.Kappa < 0 {
		return fault.Invalid("params/kappa", "kappa is %v; it must be 0 or more", p.Kappa)
	}
	if p.EtaBar <= 0 {
		return fault.Invalid("params/eta_bar", "eta_bar is %v; it must be above 0", p.EtaBar)
	}
	return nil
}

// Above these, a number is more often a percentage than meant. It is still used as given.
const (
	plausibleRate = 0.3
	plausibleVol  = 3
)

// RateWarnings warns of a rate that looks like a percentage.
func RateWarnings(rate float64) []fault.Warning {
	if math.Abs(rate) <= plausibleRate {
		return nil
	}
	return []fault.Warning{percentage("rate", rate)}
}

func percentage(field string, v float64) fault.Warning {
	return fault.Warn(fault.WarnLooksLikePercentage, "%s %v looks like a percentage; it was used as given, that is as %.6g%%", field, v, 100*v)
}

// Price prices each option into the same slot of results.
func (v *Valuation) Price(ctx context.Context, options []Option, results []Result) error {
	return v.each(ctx, options, results, (*worker).price)
}

// ImpliedVols inverts each option that has a price, and gives the others the model's vol.
func (v *Valuation) ImpliedVols(ctx context.Context, options []Option, results []Result) error {
	return v.each(ctx, options, results, (*worker).impliedVol)
}

// runCost is enough work, in the units of Cost, to repay handing it to another core.
const runCost = 256

func (v *Valuation) each(ctx context.Context, options []Option, results []Result, do func(*worker, *Option, *Result) *fault.Error) error {
	grain := max(runCost*len(options)/max(v.Cost(options), 1), 1)
	return parallel.Workers(ctx, len(options), grain, func() func(int) {
		w := &worker{Valuation: v}
		return func(i int) {
			o, r := &options[i], &results[i]
			*r = Result{}
			err := o.Flaw
			if err == nil {
				err = do(w, o, r)
			}
			if err == nil && !r.finite() {
				err = fault.Invalid("", "the inputs are so extreme that the result overflows (future_price %v, strike %v, %v years, rate %v)",
					r.FuturePrice, o.Strike.V, r.TimeToExpiry, o.Rate.Or(v.Rate.V))
			}
			if err != nil {
				*r = Result{Err: r.explain(err)}
			}
		}
	})
}

// explain adds to an error the warning of mixed units, which is then its likely cause.
func (r *Result) explain(err *fault.Error) *fault.Error {
	for _, w := range r.Warnings {
		if w.Code == fault.WarnMixedUnits {
			return fault.New(err.Code, err.Field, "%s; %s", err.Message, w.Message)
		}
	}
	return err
}

// finite is the last guard: no answer holds NaN or Inf.
func (r *Result) finite() bool {
	return finite(r.Price + r.Delta + r.Gamma + r.Vega + r.Theta + r.Rho + r.Vanna + r.Volga + r.Terms.Sum() + r.ImpliedVol.V + r.SmileDelta.V)
}

func finite(x float64) bool { return opt.Finite(x).Set }
