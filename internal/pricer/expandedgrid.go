package pricer

import (
	"math"

	multiscale "github.com/futvol/futvol/internal/numeric/expansion"
	"github.com/futvol/futvol/internal/numeric/pde"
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
	return pde.Problem{Nodes: nodes, Levels: levels, Corrected: true, Payoff: samplePayoff(c.Right, e.payoff, c.K, nodes, e.F)}
}

// exact returns the terms of c's European twin in closed form.
func (e *expanded) exact(c Flat, by bump) multiscale.Terms {
	c = c.bumped(by)
	expansion := e.bumpedParams(by).At(c.T, c.T+e.gap)
	return plus(multiscale.Terms{}, c.Discount(), expand(c, e.payoff, &expansion).Terms)
}

// reach is how far a lognormal grid runs, in deviations. Beyond it lies 2e-8 of the probability.
const reach = 5.5

// gridError is the share of the future within which a solved price may pass a bound without having broken it.
const gridError = 1e-7
