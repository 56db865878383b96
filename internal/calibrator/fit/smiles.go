package fit

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/base/parallel"
	"github.com/futvol/futvol/internal/calibrator/screen"
	"github.com/futvol/futvol/internal/curve"
	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/model/surface"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/numeric/smile"
	"github.com/futvol/futvol/internal/product"
)

// fitSmiles fits the listed smiles. A slice that has none is moved to the rejected quotes.
func (c *Calibration) fitSmiles(ctx context.Context, screened *screen.Result) error {
	listed := make([]smile.Quotes, len(screened.Slices))
	for i, s := range screened.Slices {
		listed[i] = c.surfaceQuotes(s)
	}
	fits, err := smile.Fit(ctx, listed)
	if err != nil {
		return err
	}
	var kept []screen.Slice
	for i, f := range fits {
		s := screened.Slices[i]
		if f.Failed {
			c.warn(fault.WarnExpiryRejected, "expiry %v is rejected whole, as no_smile", s.Expiry)
			for _, p := range s.Points {
				screened.Rejected = append(screened.Rejected, screen.Rejection{
					Row: c.Input[p.Quote].Row, Quote: p.Quote, Code: "no_smile",
					Message: "no smile can be fitted to the quotes of expiry " + s.Expiry.String(),
				})
			}
			continue
		}
		kept = append(kept, s)
		c.Smiles = append(c.Smiles, Smile{f.T0, f.T, f.Mixture})
		if f.NotConverged {
			c.warn(fault.WarnNotConverged,
				"the search for the smile of expiry %v stopped at its limit; it may not be the best fit", s.Expiry)
		}
		if f.Crosses >= 0 {
			c.warnOfCrossing(screened.Slices[f.Crosses], s, f.Disordered)
		}
	}
	slices.SortStableFunc(screened.Rejected, func(a, b screen.Rejection) int { return a.Row - b.Row })
	screened.Slices = kept
	if len(kept) == 0 {
		return fault.New(fault.NoUsableQuotes, "quotes", "no smile can be fitted to any expiry")
	}
	return nil
}

func (c *Calibration) warnOfCrossing(early, late screen.Slice, left bool) {
	outcome := "the later smile is lifted a few ticks to remove the arbitrage"
	if left {
		outcome = "the surface follows the quotes, and so has that arbitrage too"
	}
	c.warn(fault.WarnCalendarArbitrage,
		"on the future of %v, some options expiring %v are quoted above those expiring %v%s; %s",
		late.FutureExpiry, early.Expiry, late.Expiry, worstCrossing(early, late), outcome)
}

// worstCrossing says where the early slice's quote is furthest above the late one's, so that it can be looked up.
func worstCrossing(early, late screen.Slice) string {
	most, where := 0.0, ", going by the strikes on either side"
	for _, p := range early.Points {
		i, quoted := slices.BinarySearchFunc(late.Points, p.Strike, func(q screen.Point, strike float64) int {
			return cmp.Compare(q.Strike, strike)
		})
		if quoted && late.Points[i].Right == p.Right && p.Value-late.Points[i].Value > most {
			most = p.Value - late.Points[i].Value
			where = fmt.Sprintf(", by %.2g in the %v %v", most, p.Strike, p.Right)
		}
	}
	return where
}

// surfaceQuotes restates a slice as its smile has it, with each quote's standard error.
func (c *Calibration) surfaceQuotes(s screen.Slice) smile.Quotes {
	const (
		rounding = 0.29 // 1/√12: the deviation of a uniform error, in ticks
		// An in-the-money premium is mostly intrinsic value, so it carries the doubt in the
		// future and in the rate, and it trades less.
		weakTicks, weakRate, weakValue = 2, 0.01, 0.01
	)
	f := s.FuturePrice
	_, unit := c.fraction(f, f)
	q := smile.Quotes{T0: s.T0, T: s.T, Tick: math.Inf(1), Narrow: c.IsNormal()}
	discount := c.flat(new(c.discount()), s.Listing, black.Call, f).Discount()
	for _, p := range s.Points {
		q.Tick = min(q.Tick, p.Tick/unit)
		tick, noise := p.Tick/discount, p.HalfSpread/2
		if !p.FromVol {
			noise = math.Hypot(noise, rounding*tick)
		}
		if p.Weak {
			noise += weakTicks*tick + weakRate*s.T0*math.Abs(p.Strike-f) + weakValue*p.Value
		}
		strike, _ := c.fraction(p.Strike, f)
		q.Points = append(q.Points, smile.Quote{Strike: strike, Value: p.Value / unit, Noise: noise / unit})
	}
	for _, p := range s.Ceilings {
		strike, _ := c.fraction(p.Strike, f)
		q.Ceilings = append(q.Ceilings, smile.Quote{Strike: strike, Value: p.Value / unit})
	}
	return q
}

// flat returns the terms of an option of the chain. rates is what discount gives.
func (s *Summary) flat(rates *curve.Discount, l curve.Listing, right black.Right, strike float64) model.Vanilla {
	years := s.Clock().Years(l.Expiry)
	return model.Vanilla{
		Right: right, F: l.FuturePrice, K: strike, T: years,
		Rate: rates.Rate(years), American: s.Style == product.American, Normal: s.IsNormal(),
	}
}

// scoredDelta bounds the quotes that count in the surface's fit. Further out, a
// tick is worth vol points, and an error in vol says little.
const scoredDelta = 0.10

// poorSlice is the vol RMSE of a slice, beyond the spreads, that draws a warning.
const poorSlice = 0.02

// On a normal surface it is a share of the vol at the money. Since a spread's premiums are only a few ticks,
// the deviation must be off by several too.
const poorNormalSlice, poorTicks = 0.02, 4

// measureSurface compares the surface with the quotes that it was fitted to.
func (c *Calibration) measureSurface(ctx context.Context, screened []screen.Slice, fitted *smile.Surface) error {
	pick := selection{minDelta: scoredDelta, minValue: screen.MinTicks * c.Tick.V}.relaxed(screened)
	starts := make([]int, len(screened)+1) // of each slice's Points
	for i, s := range screened {
		starts[i+1] = starts[i] + len(s.Points)
	}
	err := parallel.For(ctx, len(screened), func(i int) {
		s, points := screened[i], c.Points[starts[i]:]
		quote := surface.Quoter(fitted, s.T0, s.T, s.FuturePrice)
		vol := func(strike float64) opt.Float {
			_, vol := quote(model.Vanilla{Right: black.Call, F: s.FuturePrice, K: strike, T: s.T0, Normal: s.Normal})
			return vol
		}
		var misses []float64
		for j, p := range s.Points {
			points[j].SurfaceVol = vol(p.Strike)
			points[j].InSurfaceFit = points[j].SurfaceVol.Set && pick.has(s, p)
			if points[j].InSurfaceFit {
				misses = append(misses, points[j].SurfaceVol.V-p.Vol)
			}
		}
		report := &c.Slices[i]
		report.ATMVol, report.SurfaceRMSE = vol(s.FuturePrice), rmse(misses)
		report.Shift = c.Smiles[i].Shift * s.FuturePrice
	})
	for i, s := range screened {
		hasSpreads := slices.ContainsFunc(s.Points, func(p screen.Point) bool { return p.HalfSpread > 0 })
		switch miss, atm := c.Slices[i].SurfaceRMSE.V, c.Slices[i].ATMVol.V; {
		case hasSpreads:
		case s.Normal && miss > poorNormalSlice*atm && miss*math.Sqrt(s.T0) > poorTicks*c.Tick.V:
			c.warn(fault.WarnPoorSliceFit, "the surface misses the normal vols of expiry %v by %.3g RMS, "+
				"against %.3g at the money", s.Expiry, miss, atm)
		case !s.Normal && miss > poorSlice:
			c.warn(fault.WarnPoorSliceFit, "the surface misses the quotes of expiry %v by %.1f vol points RMS",
				s.Expiry, 100*miss)
		}
	}
	return err
}

func (c *Calibration) warn(code fault.WarningCode, format string, args ...any) {
	c.Warnings = append(c.Warnings, fault.Warn(code, format, args...))
}
