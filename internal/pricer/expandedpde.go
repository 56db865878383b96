package pricer

import (
	"math"

	"futvol/internal/black"
	"futvol/internal/fault"
	"futvol/internal/multiscale"
	"futvol/internal/opt"
	"futvol/internal/pde"
)

// expanded is an option under the multiscale model, ready for a grid whose prices are in units of its future.
type expanded struct {
	Flat
	payoff Payoff
	params multiscale.Params
	vol    float64 // σ̄
	gap    float64 // from the option's expiry to the future's
	// left holds each level's time to expiry, as a share of the option's life.
	left []float64
}

func (w *worker) newExpanded(c Flat, payoff Payoff, t *term) *expanded {
	e := &expanded{Flat: c, payoff: payoff, params: *w.Params, vol: t.expansion.Sigma, gap: t.t - t.t0}
	e.left = pde.Times(c.T, timeSteps, func(at float64) float64 { return e.response(2, c.T-at) })
	for i, at := range e.left {
		e.left[i] = 1 - at/c.T
	}
	return e
}

// response integrates the nth power of e^(−κ(T−t)) over the option's last span years.
func (e *expanded) response(n, span float64) float64 {
	return span * multiscale.Lambda(n*e.params.Kappa, span, span+e.gap)
}

// bumpedParams moves η̄ so that σ̄ moves by the bump.
func (e *expanded) bumpedParams(by bump) multiscale.Params {
	p := e.params
	p.EtaBar *= 1 + by.vol/e.vol
	return p
}

// problem returns the European after a bump of all but the future.
func (e *expanded) problem(nodes []float64, by bump) pde.Problem {
	c, p := e.bumped(by), e.bumpedParams(by)
	levels := make([]pde.Level, len(e.left))
	for i, share := range e.left {
		span := share * c.T
		once, thrice := e.response(1, span), e.response(3, span)
		levels[i] = pde.Level{
			Variance: p.EtaBar * p.EtaBar * e.response(2, span), Growth: math.Exp(c.Rate * span),
			Fast: p.V3 * thrice, Slow: p.V0 * (once - thrice), Vega: 2 * p.Kappa * p.V0 / (p.EtaBar * p.EtaBar) * once,
		}
	}
	european := problem(c, e.payoff, nodes, levels, e.F, 0)
	european.Corrected = true
	return european
}

// exact returns the terms of c's European twin in closed form.
func (e *expanded) exact(c Flat, by bump) multiscale.Terms {
	c = c.bumped(by)
	expansion := e.bumpedParams(by).At(c.T, c.T+e.gap)
	return plus(multiscale.Terms{}, c.Discount(), expand(c, e.payoff, &expansion).Terms)
}

// reach is how far a lognormal grid runs, in deviations. Beyond it lies 2e-8 of the probability.
const reach = 5.5

// withoutFuture drops the one bump that needs no new solution.
func (b bump) withoutFuture() bump { b.future = 0; return b }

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
		r.note(new(fault.Warn("corrections_not_small", "the corrections, %.3g, are over half the leading term, %.3g; prefer the surface model here", correction, r.Terms.Leading)))
	}
}

// gridError is the share of the future within which a solved price may pass a bound without having broken it.
const gridError = 1e-7

// setTerms sets r's terms, and the Greeks of their sum.
func (v *Valuation) setTerms(step bump, terms func(bump) multiscale.Terms, r *Result) {
	r.Terms = terms(bump{})
	if v.Greeks {
		r.Greeks = differentiate(r.Terms.Sum(), step, func(by bump) float64 { return terms(by).Sum() })
	}
}
