package pricer

import (
	"math"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
	"github.com/futvol/futvol/internal/numeric/pde"
)

// priceExpandedBarrier turns r, which holds the European, into the barrier option.
func (w *worker) priceExpandedBarrier(c Flat, o *Option, t *term, r *Result) {
	b, e := o.Barrier, w.newExpanded(c, o.Payoff, t)
	dev := e.vol * math.Sqrt(c.T)
	// A hit is as likely as variance accrues, so that weighs the vol for daily monitoring.
	hitVol := e.params.EtaBar * e.response(3, c.T) / e.response(2, c.T)
	watched := func(by bump) float64 { return b.Level.V * b.stretch(hitVol*(1+by.vol/e.vol)) }
	solution := remembered(func(by bump) knocked {
		level, span := math.Log(watched(by)/c.F), b.side()*dev*(reach+dev/2)
		// The payoff may jump at the barrier, so the nodes crowd there, unless it is remote.
		nodes, node := pde.Mesh{Centre: 3 * dev * math.Tanh(level/(3*dev)), Width: dev, Anchor: level, From: -span, To: span, Spacing: 0.05}.Nodes()
		return b.knock(e.problem(nodes, by), node)
	})
	terms := func(by bump, european multiscale.Terms) multiscale.Terms {
		// The leading term depends only on the total variance, so it is Black's.
		moved := c.bumped(by)
		dev := e.bumpedParams(by).EtaBar * math.Sqrt(e.response(2, moved.T))
		out := black.Barrier{Level: watched(by), Up: b.up()}.KnockOut(c.Right, o.Payoff == Digital, moved.F, c.K, dev)
		return solution(by.withoutFuture()).at(moved.F/c.F, european, opt.Of(moved.Discount()*out), moved.Discount())
	}
	// If the European is held at a bound, the two legs share that move, so that they still add up to it.
	held, ceiling := r.Terms, b.ceiling(r.Price, c.Discount())
	held.Slow += r.Price - held.Sum()
	w.setTerms(c.steps(2e-3, e.vol), func(by bump) multiscale.Terms { return terms(by, e.exact(c, by)) }, r)
	r.sumTerms(0, ceiling, gridError*c.F)
	r.Price = min(max(terms(bump{}, held).Sum(), 0), ceiling)
	if correction := math.Abs(r.Terms.Fast + r.Terms.Slow); correction > max(r.Terms.Leading/2, gridError*c.F) {
		r.note(new(fault.Warn(fault.WarnCorrectionsNotSmall, "the corrections, %.3g, are over half the leading term, %.3g; prefer the surface model here", correction, r.Terms.Leading)))
	}
}
