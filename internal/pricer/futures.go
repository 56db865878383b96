package pricer

import (
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/market"
	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/numeric/expansion"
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
	Terms        expansion.Terms
}

// Futures returns the spot and the future of each expiry, under a model that has the paper's parameters.
func Futures(u *market.Underlying, c *Curve, expiries []daycount.Time) (float64, []FutureResult, error) {
	expanded, able := u.Model.(model.Expanded)
	if !able {
		return 0, nil, fault.New(fault.Unsupported, "model", "the %s model has no curve of futures", u.Traits.Name)
	}
	p := expanded.Params()
	spot, err := c.spot(u, p)
	if err != nil {
		return 0, nil, err
	}
	results := make([]FutureResult, len(expiries))
	for i, expiry := range expiries {
		t, err := u.Until("future_expiry", expiry)
		if err != nil {
			results[i].Err = err
			continue
		}
		terms := p.Future(spot, c.LongRunPrice.V, c.season(u, u.AsOf), c.season(u, expiry), t)
		if sum := terms.Sum(); !opt.Positive(sum).Set {
			results[i].Err = fault.New(fault.OutsideExpansion, "future_expiry",
				"the terms at future_expiry %v sum to %.6g, which is not a positive price", expiry, sum)
			continue
		}
		results[i] = FutureResult{TimeToExpiry: t, Terms: terms}
	}
	return spot, results, nil
}

func (c *Curve) spot(u *market.Underlying, p expansion.Params) (float64, *fault.Error) {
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
	t, err := u.Until("anchor/future_expiry", c.Anchor.FutureExpiry)
	if err != nil {
		return 0, err
	}
	today, then := c.season(u, u.AsOf), c.season(u, c.Anchor.FutureExpiry)
	spot, ok := p.Spot(c.Anchor.FuturePrice.V, c.LongRunPrice.V, today, then, t)
	if !ok {
		return 0, fault.Invalid("anchor",
			"the future at %v does not determine the spot when kappa is %v; anchor on a nearer one",
			c.Anchor.FutureExpiry, p.Kappa)
	}
	return spot, nil
}

// season returns s for the month that t falls in.
func (c *Curve) season(u *market.Underlying, t daycount.Time) float64 {
	if len(c.Seasonality) == 0 {
		return 0
	}
	return c.Seasonality[u.Day(t).Std().Month()-1]
}
