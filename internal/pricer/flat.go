package pricer

import (
	"math"

	"futvol/internal/black"
	"futvol/internal/fault"
)

// Flat is a vanilla option reduced to numbers, for pricing at one vol and back.
// Calibration and pricing both go through it, so quotes round-trip.
type Flat struct {
	Right black.Right
	F, K  float64
	T     float64 // years
	Rate  float64 // 0 for a futures-style premium
	// American allows early exercise. Normal makes the vol Bachelier's, in price units.
	American, Normal bool
}

// Discount returns the discount factor to expiry.
func (c Flat) Discount() float64 { return math.Exp(-c.Rate * c.T) }

// Price returns the premium at vol.
func (c Flat) Price(vol float64) float64 {
	return c.Discount() * black.Price(c.Right, c.F, c.K, vol*math.Sqrt(c.T))
}

// Greeks returns the premium at vol and its derivatives.
func (c Flat) Greeks(vol float64) black.Greeks {
	return black.Vanilla(c.Right, c.F, c.K, vol*math.Sqrt(c.T)).Greeks(vol, c.T, c.Rate)
}

// Bounds returns the premiums at zero and at infinite vol.
func (c Flat) Bounds() (low, high float64) {
	high = c.K
	if c.Right == black.Call {
		high = c.F
	}
	discount := c.Discount()
	return discount * black.Intrinsic(c.Right, c.F, c.K), discount * high
}

// rounding returns the error that F − K may carry from the decimal form of its inputs.
func (c Flat) rounding() float64 {
	const epsilon = 0x1p-52
	return 2 * epsilon * max(math.Abs(c.F), math.Abs(c.K))
}

// Vol returns the vol that reproduces a premium: 0 for one with no time value.
func (c Flat) Vol(price float64) (float64, *fault.Error) {
	low, high := c.Bounds()
	slack := 0.0
	if low > 0 {
		slack = c.rounding()
	}
	switch {
	case price < low-slack:
		return 0, fault.New(fault.BelowIntrinsic, "price", "price %v is below the intrinsic value, %.10g", price, low)
	case price <= low+slack:
		return 0, nil
	case c.T == 0:
		return 0, fault.New(fault.AboveMaximum, "price", "price %v is above the intrinsic value, %.10g, which is all that an option is worth at its expiry", price, low)
	}
	vol := math.Inf(1)
	if price < high {
		vol = black.ImpliedDev(c.Right, c.F, c.K, price/c.Discount()) / math.Sqrt(c.T)
	}
	if math.IsInf(vol, 1) {
		return 0, fault.New(fault.AboveMaximum, "price", "price %v is not below the maximum, %.10g, that any Black vol gives", price, high)
	}
	return vol, nil
}

// checkLognormal refuses what no lognormal model can price.
func (c Flat) checkLognormal() *fault.Error {
	const advice = "%s is %v, but a lognormal model needs it above 0"
	if c.F <= 0 {
		return fault.Invalid("future_price", advice, "future_price", c.F)
	}
	if c.K <= 0 {
		return fault.Invalid("strike", advice, "strike", c.K)
	}
	return nil
}
