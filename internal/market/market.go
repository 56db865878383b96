// Package market holds what options are priced against: the valuation time, the curves and the model of each
// underlying. Nothing in it changes once it is made, so any number of requests can share it.
package market

import (
	"cmp"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/catalog"
	"github.com/futvol/futvol/internal/curve"
	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/model/models"
	"github.com/futvol/futvol/internal/numeric/expansion"
	"github.com/futvol/futvol/internal/product"
)

// Conventions say when prices are taken, and how options are exercised and paid for unless they say otherwise.
type Conventions struct {
	daycount.Clock
	Discount curve.Discount
	Style    product.Style
	Premium  product.Premium
}

// Fitted is what pricing needs of one calibration.
type Fitted struct {
	Name string
	// Product is the root that the chain was tied to, if any.
	Product string
	Conventions
	Futures *curve.Futures
	models.Fits
}

// Settings are what a request says of the market. An absent one is the calibration's, or else the default.
type Settings struct {
	daycount.Clock
	Rate    opt.Float
	Style   product.Style
	Premium product.Premium
	Model   model.Name
	// Params are the group parameters, if they were sent inline.
	Params *expansion.Params
	// Catalog is the built-in one by default.
	Catalog *catalog.Catalog
}

// Underlying is the market of one underlying, as a request sees it.
type Underlying struct {
	// Name is empty if the request names none.
	Name string
	// Product is nil unless the underlying is tied to the catalogue.
	Product *catalog.Product
	Conventions
	Model  model.Model
	Traits model.Traits
	// Fitted is nil if the request brings its own futures and vols.
	Fitted *Fitted

	elapsed float64 // years since the calibration's valuation time
}

func (u *Underlying) apply(settings *Settings, warnings *fault.Warnings) {
	u.AsOf, u.Close = cmp.Or(settings.AsOf, u.AsOf), cmp.Or(settings.Close, u.Close)
	u.Style, u.Premium = cmp.Or(settings.Style, u.Style), cmp.Or(settings.Premium, u.Premium)
	if settings.Rate.Set {
		u.Discount = curve.Flat(settings.Rate.V)
	}
	if u.Fitted != nil {
		const old = 7 // days: longer than any weekend or holiday
		u.elapsed = u.Between(u.Fitted.AsOf, u.AsOf)
		switch days := u.elapsed * daycount.DaysPerYear; {
		case days <= -1:
			warnings.Add(fault.WarnBeforeCalibration, "as_of %v is before the calibration of %s, %v",
				u.AsOf, u.Name, u.Fitted.AsOf)
		case days > old:
			warnings.Add(fault.WarnOldCalibration, "the calibration of %s is of %v, %.0f days before as_of",
				u.Name, u.Fitted.AsOf, days)
		}
	}
	*warnings = append(*warnings, curve.RateWarnings(u.Discount.Rate(0))...)
}
