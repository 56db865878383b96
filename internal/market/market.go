// Package market holds what options are priced against: the valuation time, the curves and the model of each
// underlying. Nothing in it changes once it is made, so any number of requests can share it.
package market

import (
	"cmp"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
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
}

// Underlying is the market of one underlying, as a request sees it.
type Underlying struct {
	Conventions
	Model  model.Model
	Traits model.Traits
	// Fitted is nil if the request brings its own futures and vols.
	Fitted *Fitted

	elapsed float64 // years since the calibration's valuation time
}

// Snapshot is the market of a request: one underlying or several.
type Snapshot struct {
	underlyings []Underlying
	Warnings    fault.Warnings
}

// New applies the settings to each calibration. With none, the snapshot has one underlying that has no name.
func New(settings *Settings, now daycount.Time, calibrations ...*Fitted) (*Snapshot, error) {
	s := &Snapshot{underlyings: make([]Underlying, max(len(calibrations), 1))}
	for i := range s.underlyings {
		u := &s.underlyings[i]
		u.Conventions = Conventions{Clock: daycount.Clock{AsOf: now}, Style: product.European, Premium: product.Upfront}
		var fits *models.Fits
		if i < len(calibrations) {
			u.Fitted, u.Conventions, fits = calibrations[i], calibrations[i].Conventions, &calibrations[i].Fits
		}
		var err *fault.Error
		u.Model, err = models.Choose(settings.Model, settings.Params, fits, &s.Warnings)
		if err != nil {
			return nil, err
		}
		u.Traits = u.Model.Traits()
		u.apply(settings, &s.Warnings)
	}
	return s, nil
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
			warnings.Add(fault.WarnBeforeCalibration, "as_of %v is before the calibration's, %v", u.AsOf, u.Fitted.AsOf)
		case days > old:
			warnings.Add(fault.WarnOldCalibration, "the calibration is of %v, %.0f days before as_of",
				u.Fitted.AsOf, days)
		}
	}
	*warnings = append(*warnings, curve.RateWarnings(u.Discount.Rate(0))...)
}

// Of returns the underlying of that name, or nil. The empty name stands for the first.
func (s *Snapshot) Of(name string) *Underlying {
	for i := range s.underlyings {
		u := &s.underlyings[i]
		if name == "" || u.Fitted != nil && u.Fitted.Name == name {
			return u
		}
	}
	return nil
}
