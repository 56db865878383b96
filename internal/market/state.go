package market

import (
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/curve"
)

// State is all that stored changes have done to a calibration. Its size does not grow with their number.
type State struct {
	AsOf daycount.Time
	// Rate serves unless there are Rates.
	Rate  float64
	Rates []curve.Pillar
	// Futures has each of the calibration's futures, or is nil if none has moved.
	Futures []Node
	// Marks has the factor on each slice's variance at the money, or is nil if none was marked.
	Marks []float64
}

// Amended returns the calibration in a state. It returns nil if the state is not one of this calibration's.
func (f *Fitted) Amended(state *State) *Fitted {
	if state.Futures != nil && len(state.Futures) != len(f.Futures.Each()) ||
		state.Marks != nil && len(state.Marks) != len(f.Slices) {
		return nil
	}
	amended := *f
	amended.State, amended.marked = state, f.liveSurface().Rescaled(state.Marks)
	return &amended
}

// Settled returns the calibration with the request's changes made part of it.
func (u *Underlying) Settled() *Fitted {
	state := &State{AsOf: u.AsOf, Rate: u.Discount.Rate(0), Marks: u.marks}
	for _, p := range u.Discount.Pillars {
		if p.Date.IsYears() { // it counts from the new valuation time
			p.Date = daycount.InYears(u.Years(p.Date))
		}
		state.Rates = append(state.Rates, p)
	}
	if u.HasShifts() {
		for i := range u.Fitted.Futures.Each() {
			state.Futures = append(state.Futures, u.node(i))
		}
	} else if u.Fitted.State != nil {
		state.Futures = u.Fitted.State.Futures
	}
	settled := *u.Fitted
	settled.State, settled.marked = state, u.surface
	return &settled
}

// Curve returns each listed future at its price now.
func (u *Underlying) Curve() []curve.Future {
	var all []curve.Future
	for i, l := range u.Fitted.Futures.Each() {
		all = append(all, curve.Future{Expiry: l.FutureExpiry, Price: u.node(i).Price})
	}
	return all
}

// Slice returns slice i of the calibration, with its times and its future's price as the request sees them.
func (u *Underlying) Slice(i int) curve.Listing {
	l := u.Fitted.Slices[i]
	return curve.Listing{Expiry: u.fromFit(l.Expiry), FutureExpiry: u.fromFit(l.FutureExpiry),
		FuturePrice: u.priceOf(&l)}
}
