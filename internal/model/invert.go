package model

import (
	"math"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
)

// Vol returns the vol that reproduces a premium: 0 for one with no time value.
func (c Vanilla) Vol(price float64) (float64, *fault.Error) {
	low, high := c.Bounds()
	slack := 0.0
	if low > 0 {
		slack = c.Rounding()
	}
	switch {
	case price < low-slack:
		return 0, fault.New(fault.BelowIntrinsic, "price", "price %v is below the intrinsic value, %.10g", price, low)
	case price <= low+slack:
		return 0, nil
	case c.T == 0:
		return 0, fault.New(fault.AboveMaximum, "price",
			"price %v is above the intrinsic value, %.10g, which is all that an option is worth at its expiry", price, low)
	}
	vol := math.Inf(1)
	if price < high {
		vol = c.solve(price)
	}
	if math.IsInf(vol, 1) {
		return 0, fault.New(fault.AboveMaximum, "price",
			"price %v is not below the maximum, %.10g, that any Black vol gives", price, high)
	}
	return vol, nil
}

func (c Vanilla) solve(price float64) float64 {
	switch {
	case c.Early():
		return c.american().ImpliedVol(price)
	case c.Normal:
		return black.NormalImpliedDev(c.Right, c.F, c.K, price/c.Discount()) / math.Sqrt(c.T)
	default:
		return black.ImpliedDev(c.Right, c.F, c.K, price/c.Discount()) / math.Sqrt(c.T)
	}
}

// Invert sets the implied vol at which c is worth price.
func (c Vanilla) Invert(price float64, out *Value) *fault.Error {
	if err := c.CheckDomain(); err != nil {
		return err
	}
	vol, err := c.Vol(price)
	if err == nil && vol == 0 {
		out.Warnings.Add(fault.WarnNoTimeValue, "price %v is the intrinsic value, so it says nothing of the vol", price)
	}
	out.ImpliedVol = opt.Of(vol)
	return err
}

// ConvertVol sets the implied vol of that kind which gives the same price as vol, of c's own kind.
func (c Vanilla) ConvertVol(vol float64, kind VolType, out *Value) *fault.Error {
	if c.Normal == (kind == NormalVol) {
		out.ImpliedVol = opt.Of(vol)
		return nil
	}
	price := c.Price(vol)
	c.Normal = !c.Normal
	return c.Invert(price, out)
}
