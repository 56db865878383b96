package calibrator

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/base/parallel"
	"github.com/futvol/futvol/internal/calibrator/screen"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/curve"
	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/numeric/smile"
	"github.com/futvol/futvol/internal/product"
)

// Request is a chain to calibrate.
type Request struct {
	Settings
	Quotes []chain.Quote
	// File and FileWarnings tell how the quotes were read, if they came as a file.
	File         *chain.Account
	FileWarnings []fault.Warning
	// CreatedBy is the name of the API key that sent the chain, if any.
	CreatedBy string
}

// FitChain screens and fits a chain. It touches no state.
func FitChain(ctx context.Context, req Request, now time.Time) (*Published, error) {
	s, err := req.resolved(daycount.Instant(now))
	if err != nil {
		return nil, err
	}
	if len(req.Quotes) == 0 {
		return nil, fault.New(fault.NoUsableQuotes, "quotes", "the chain has no quotes")
	}
	if err := req.checkVolUnit(); err != nil {
		return nil, err
	}
	c := &Calibration{Settings: req.Settings, Input: req.Quotes}
	c.File = req.File
	c.Summary = Summary{
		Underlying: s.Underlying, AsOf: s.AsOf, Close: s.Close, CreatedAt: now, CreatedBy: req.CreatedBy, Method: s.Method,
		Rate: s.Rate.V, Style: s.Style, Premium: s.Premium, Warnings: assumptions(req, s),
	}
	c.DryRun = s.DryRun

	terms := screen.Conventions{Clock: c.Clock(), Rate: s.Premium.Discounting(c.Rate), American: s.Style == product.American, Tick: s.Tick}
	screened, err := screen.Chain(ctx, req.Quotes, terms)
	if err != nil {
		return nil, err
	}
	if err := c.fitModels(ctx, &screened, s); err != nil {
		return nil, err
	}
	published := publish(c)
	if err := c.measureSurface(ctx, screened.Slices, published.Market.Surface); err != nil {
		return nil, err
	}
	overall := map[model.Name]*misses{model.Multiscale: {}, model.Surface: {}}
	c.VolErrors(func(name model.Name, miss float64) { overall[name].add(miss) })
	c.Fit = Fits{Multiscale: overall[model.Multiscale].fit(), Surface: overall[model.Surface].fit()}
	if rmse := c.Fit.Surface.RMSE; rmse > s.MaxRMSE.Or(rmse) {
		return nil, fault.New(fault.PoorFit, "max_rmse", "the surface's vol RMSE is %.4g, above max_rmse %v", rmse, s.MaxRMSE.V)
	}
	return published, nil
}

// checkVolUnit refuses JSON whose vols are percentages. A file's reader settles its own unit.
func (r Request) checkVolUnit() error {
	const absurd = 5 // April 2020 passed this in one expiry, never in most of a chain
	vols, high, example := 0, 0, chain.Quote{}
	for _, q := range r.Quotes {
		if r.File == nil && q.ImpliedVol.Set && !q.Price.Set && !q.Ask.Set {
			if vols++; q.ImpliedVol.V > absurd {
				high, example = high+1, q
			}
		}
	}
	if 2*high <= vols {
		return nil
	}
	return fault.Invalid(fmt.Sprintf("quotes/%d/implied_vol", example.Row),
		"%d of the %d vols are above %d, such as %v, so they look like percentages; send decimals (0.35, not 35)", high, vols, absurd, example.ImpliedVol.V)
}

// fitModels fits the smiles and the group parameters side by side.
func (c *Calibration) fitModels(ctx context.Context, screened *screen.Result, s Settings) error {
	var group groupFit
	all, tick := screened.Slices, screened.Tick.V
	finish := parallel.Beside(func() { group = fitGroup(all, tick, s) })
	err := c.fitSmiles(ctx, screened)
	if finish(); err != nil {
		return err
	}
	if len(screened.Slices) < len(all) { // a slice that has no smile is rejected for both
		group = fitGroup(screened.Slices, tick, s)
	}
	if group.err != nil {
		return group.err
	}
	c.record(*screened)
	c.recordGroup(screened.Slices, group)
	if c.SurfaceKappa = min(s.Kappa.V, smile.MaxKappa); !s.Kappa.Set {
		c.SurfaceKappa = smile.Decay(c.surfaceSlices())
	}
	return nil
}

// assumptions warns of each default that changes what the quotes mean.
func assumptions(req Request, s Settings) []fault.Warning {
	warnings := append(curve.RateWarnings(s.Rate.V), req.FileWarnings...)
	if req.AsOf.IsZero() {
		warnings = append(warnings, fault.Warn(fault.WarnAsOfAssumed, "as_of was not given; it is taken as now, %v", s.AsOf))
	}
	premiums := slices.ContainsFunc(req.Quotes, func(q chain.Quote) bool { return q.Price.Set || q.Ask.Set })
	if !premiums || s.Premium == product.FuturesStyle {
		return warnings
	}
	if !req.Rate.Set {
		warnings = append(warnings, fault.Warn(fault.WarnRateAssumed, "premiums came without rate; it is taken as 0"))
	}
	if req.Style == "" {
		warnings = append(warnings, fault.Warn(fault.WarnStyleAssumed, "premiums came without style; they are taken as european"))
	}
	return warnings
}

// Reasons counts the rejected quotes by code.
func (r *Report) Reasons() map[string]int { return screen.Reasons(r.Rejected) }

// record notes what screening kept and rejected.
func (c *Calibration) record(screened screen.Result) {
	c.Tick, c.Rejected, c.Futures = screened.Tick, screened.Rejected, screened.Futures
	for _, r := range c.Rejected {
		c.RejectedQuotes = append(c.RejectedQuotes, r.Quote)
	}
	c.Warnings = append(c.Warnings, screened.Warnings...)
	for i, s := range screened.Slices {
		c.Slices = append(c.Slices, Slice{Listing: s.Listing, TimeToExpiry: s.T0, Quotes: len(s.Points)})
		for _, p := range s.Points {
			c.Points = append(c.Points, Point{Quote: p.Quote, Slice: i, Right: p.Right, MarketVol: opt.Positive(p.Vol)})
		}
	}
	c.Quotes = Counts{Received: len(c.Input), Used: len(c.Points), Rejected: len(c.Rejected)}
	c.Quotes.Unused = c.Quotes.Received - c.Quotes.Used - c.Quotes.Rejected
}

// misses accumulates model vol less market vol.
type misses struct {
	squares, largest float64
	count            int
}

func (m *misses) add(miss float64) {
	m.squares += miss * miss
	m.largest = max(m.largest, math.Abs(miss))
	m.count++
}

func (m *misses) rmse() opt.Float {
	if m.count == 0 {
		return opt.Float{}
	}
	return opt.Of(math.Sqrt(m.squares / float64(m.count)))
}

func (m *misses) fit() Fit { return Fit{RMSE: m.rmse().V, MaxError: m.largest, Quotes: m.count} }
