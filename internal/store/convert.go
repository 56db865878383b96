package store

import (
	"slices"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/calibrator/fit"
	"github.com/futvol/futvol/internal/calibrator/screen"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/curve"
	"github.com/futvol/futvol/internal/numeric/expansion"
	"github.com/futvol/futvol/internal/numeric/smile"
)

// storedForm and the restore methods carry a calibration to its stored types and back.
// The two long lists point into c, so that a large chain is not held twice.
func storedForm(c *fit.Calibration) calibration {
	stored := calibration{
		summary: summary{
			c.Underlying, c.Product, c.AsOf, c.Close, c.CreatedAt, c.CreatedBy, c.Method, c.Rate, c.Style, c.Premium,
			params(c.Params), fits{quality(c.Fit.Multiscale), quality(c.Fit.Surface)}, counts(c.Quotes),
			each(c.Warnings, func(w *fault.Warning) warning { return warning(*w) }),
		},
		Tick: c.Tick, StdErrors: params(c.StdErrors), SurfaceKappa: c.SurfaceKappa, Settings: settings(c.Settings),
		Input:          each(c.Input, func(q *chain.Quote) *quote { return (*quote)(q) }),
		Points:         each(c.Points, func(p *fit.Point) *point { return (*point)(p) }),
		Rejected:       each(c.Rejected, func(r *screen.Rejection) rejection { return rejection(*r) }),
		RejectedQuotes: each(c.Rejected, func(r *screen.Rejection) int { return r.Quote }),
		Futures:        each(c.Futures, func(l *curve.Listing) listing { return listing(*l) }),
		Curve:          each(c.Curve, func(f *curve.Future) future { return future(*f) }),
		Smiles: each(c.Smiles, func(s *fit.Smile) mixture {
			return mixture{s.T0, s.T, s.Shift, s.Weights, s.Means, s.Devs}
		}),
		Slices: each(c.Slices, func(s *fit.Slice) slice {
			return slice{
				listing(s.Listing), s.Symbol, s.TimeToExpiry, s.ATMVol, s.Slope, s.Intercept,
				s.Quotes, s.MultiscaleRMSE, s.SurfaceRMSE, s.Shift,
			}
		}),
	}
	if f := c.File; f != nil {
		stored.File = &file{
			f.Format, f.Encoding, f.Delimiter, f.Sheet, f.HeadingRow, f.Layout,
			each(f.Columns, func(c *chain.Column) column { return column(*c) }),
			each(f.Skipped, func(s *chain.Skipped) skipped { return skipped(*s) }), f.SkippedRows, f.Decisions,
		}
	}
	return stored
}

func (s *summary) restore(version int, withdrawn bool) fit.Summary {
	return fit.Summary{
		Underlying: s.Underlying, Version: version, Withdrawn: withdrawn, AsOf: s.AsOf, Close: s.Close,
		CreatedAt: s.CreatedAt, CreatedBy: s.CreatedBy, Method: s.Method, Rate: s.Rate, Style: s.Style,
		Premium: s.Premium, Product: s.Product, Params: expansion.Params(s.Params), Quotes: fit.Counts(s.Quotes),
		Fit:      fit.Fits{Multiscale: fit.Fit(s.Fit.Multiscale), Surface: fit.Fit(s.Fit.Surface)},
		Warnings: each(s.Warnings, func(w *warning) fault.Warning { return fault.Warning(*w) }),
	}
}

func (c *calibration) restore(version int, withdrawn bool) *fit.Calibration {
	restored := &fit.Calibration{
		Summary: c.summary.restore(version, withdrawn), Settings: fit.Settings(c.Settings),
		Tick: c.Tick, StdErrors: expansion.Params(c.StdErrors), SurfaceKappa: c.SurfaceKappa,
		Input:    each(c.Input, func(q **quote) chain.Quote { return chain.Quote(**q) }),
		Points:   each(c.Points, func(p **point) fit.Point { return fit.Point(**p) }),
		Rejected: each(c.Rejected, func(r *rejection) screen.Rejection { return screen.Rejection(*r) }),
		Futures:  each(c.Futures, func(l *listing) curve.Listing { return curve.Listing(*l) }),
		Curve:    each(c.Curve, func(f *future) curve.Future { return curve.Future(*f) }),
		Smiles: each(c.Smiles, func(m *mixture) fit.Smile {
			shape := smile.Mixture{Shift: m.Shift, Weights: m.Weights, Means: m.Means, Devs: m.Devs}
			return fit.Smile{T0: m.T0, T: m.T, Mixture: shape}
		}),
		Slices: each(c.Slices, func(s *slice) fit.Slice {
			return fit.Slice{
				Listing: curve.Listing(s.listing), TimeToExpiry: s.TimeToExpiry, ATMVol: s.ATMVol, Slope: s.Slope,
				Intercept: s.Intercept, Quotes: s.Quotes, MultiscaleRMSE: s.MultiscaleRMSE, SurfaceRMSE: s.SurfaceRMSE,
				Shift: s.Shift, Symbol: s.Symbol,
			}
		}),
	}
	for i := range min(len(c.Rejected), len(c.RejectedQuotes)) {
		restored.Rejected[i].Quote = c.RejectedQuotes[i]
	}
	if f := c.File; f != nil {
		restored.File = &chain.Account{
			Format: f.Format, Encoding: f.Encoding, Delimiter: f.Delimiter, Sheet: f.Sheet, HeadingRow: f.HeadingRow,
			Layout: f.Layout, SkippedRows: f.SkippedRows, Decisions: f.Decisions,
			Columns: each(f.Columns, func(c *column) chain.Column { return chain.Column(*c) }),
			Skipped: each(f.Skipped, func(s *skipped) chain.Skipped { return chain.Skipped(*s) }),
		}
	}
	return restored
}

// each converts a list. An empty one gives nil.
func each[From, To any](list []From, convert func(*From) To) []To {
	converted := slices.Grow([]To(nil), len(list))
	for i := range list {
		converted = append(converted, convert(&list[i]))
	}
	return converted
}
