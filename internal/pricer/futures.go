package pricer

import (
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
)

// Curve describes the first-order futures curve. It has Spot or Anchor.
type Curve struct {
	LongRunPrice opt.Float
	Spot         opt.Float
	Anchor       *Anchor
	// Seasonality is empty, or the log-price term s of each month, January first.
	Seasonality []float64
}

// Anchor is one known future, from which the spot is inferred.
type Anchor struct {
	FutureExpiry daycount.Time
	FuturePrice  opt.Float
}

// FutureResult is one point of the curve: Err, or the rest.
type FutureResult struct {
	Err          *fault.Error
	TimeToExpiry float64
	Terms        multiscale.Terms
}

// Futures returns the spot and the future of each expiry. The valuation's model must be Multiscale.
func (v *Valuation) Futures(c Curve, expiries []daycount.Time) (float64, []FutureResult, error) {
	spot, err := v.spot(c)
	if err != nil {
		return 0, nil, err
	}
	results := make([]FutureResult, len(expiries))
	for i, expiry := range expiries {
		t, err := v.until("future_expiry", expiry)
		if err != nil {
			results[i].Err = err
			continue
		}
		terms := v.Params.Future(spot, c.LongRunPrice.V, v.season(c, v.AsOf), v.season(c, expiry), t)
		if sum := terms.Sum(); !opt.Positive(sum).Set {
			results[i].Err = fault.New(fault.OutsideExpansion, "future_expiry", "the terms at future_expiry %v sum to %.6g, which is not a positive price", expiry, sum)
			continue
		}
		results[i] = FutureResult{TimeToExpiry: t, Terms: terms}
	}
	return spot, results, nil
}

func (v *Valuation) spot(c Curve) (float64, *fault.Error) {
	if err := checkPositive("long_run_price", c.LongRunPrice); err != nil {
		return 0, err
	}
	switch n := len(c.Seasonality); {
	case n != 0 && n != 12:
		return 0, fault.Invalid("seasonality", "seasonality has %d values; it needs twelve, January first", n)
	case c.Spot.Set == (c.Anchor != nil):
		return 0, fault.Invalid("spot", "give exactly one of spot and anchor")
	case c.Spot.Set:
		return c.Spot.V, checkPositive("spot", c.Spot)
	case c.Anchor.FutureExpiry.IsZero():
		return 0, fault.Required("anchor/future_expiry")
	}
	if err := checkPositive("anchor/future_price", c.Anchor.FuturePrice); err != nil {
		return 0, err
	}
	t, err := v.until("anchor/future_expiry", c.Anchor.FutureExpiry)
	if err != nil {
		return 0, err
	}
	spot, ok := v.Params.Spot(c.Anchor.FuturePrice.V, c.LongRunPrice.V, v.season(c, v.AsOf), v.season(c, c.Anchor.FutureExpiry), t)
	if !ok {
		return 0, fault.Invalid("anchor", "the future at %v does not determine the spot when kappa is %v; anchor on a nearer one", c.Anchor.FutureExpiry, v.Params.Kappa)
	}
	return spot, nil
}

// season returns s for the month that t falls in.
func (v *Valuation) season(c Curve, t daycount.Time) float64 {
	if len(c.Seasonality) == 0 {
		return 0
	}
	return c.Seasonality[v.Day(t).Std().Month()-1]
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
