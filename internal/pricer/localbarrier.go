package pricer

import (
	"math"

	"futvol/internal/black"
	"futvol/internal/multiscale"
	"futvol/internal/opt"
	"futvol/internal/pde"
	"futvol/internal/surface"
)

// localReach is how far a grid runs under a smile's fat tails, in deviations.
const localReach = 16

// localTerm is what the barriers of one expiry and future share under the surface.
type localTerm struct {
	*surface.LocalVol
	// For each level, the shares of the life and of the variance that are left.
	timeLeft, varianceLeft []float64
}

func (w *worker) localTerm(t *term) *localTerm {
	if t.local != nil {
		return t.local
	}
	s, from := w.Market.Surface, t.marketT0-t.t0
	total := s.Variance(from, t.marketT0, t.marketT)
	left := func(at float64) float64 {
		if at == 0 {
			return 1
		}
		return max(1-s.Variance(from, from+at, t.marketT)/total, 0)
	}
	t.local = &localTerm{LocalVol: s.LocalVol(from, t.marketT0, t.marketT)}
	for _, at := range pde.Times(t.t0, timeSteps, left) {
		t.local.timeLeft, t.local.varianceLeft = append(t.local.timeLeft, 1-at/t.t0), append(t.local.varianceLeft, left(at))
	}
	return t.local
}

// solve prices a barrier at level when every vol is that many times the surface's.
func (l *localTerm) solve(c Flat, o *Option, level, volScale float64) knocked {
	b, scale, shift := o.Barrier, c.F*(1+l.Shift), c.F*l.Shift
	if level+shift <= 0 {
		return knocked{Barrier: b} // the future cannot go so low
	}
	dev := l.Dev * volScale
	span := b.side() * min(dev*localReach, dev*reach+4)
	nodes, node := pde.Mesh{Width: dev / 2, Anchor: math.Log((level + shift) / scale), From: -span, To: span, Spacing: 0.06}.Nodes()
	places := make([]float64, len(nodes))
	for j, price := range nodes {
		places[j] = math.Log(price) / dev
	}
	levels, local := make([]pde.Level, len(l.timeLeft)), make([][]float64, len(l.timeLeft))
	factors := make([]float64, len(levels)*len(nodes))
	for i, left := range l.varianceLeft {
		levels[i] = pde.Level{Variance: dev * dev * left, Growth: math.Exp(c.Rate * c.T * l.timeLeft[i])}
		local[i] = factors[i*len(nodes):][:len(nodes)]
		l.Factors(1-left, places, local[i])
	}
	p := problem(c, o.Payoff, nodes, levels, scale, shift)
	p.Local = local
	return b.knock(p, node)
}

// priceLocalBarrier turns r, which holds the European, into the barrier option. That is the European times the
// share of it that survives under local vol. Its Greeks are the European's own, with that share moving too.
func (w *worker) priceLocalBarrier(c Flat, o *Option, t *term, r *Result) {
	b, l, vol := o.Barrier, w.localTerm(t), w.levelVol(c, o, t)
	level := b.Level.V
	if b.Monitoring == Daily {
		// The correction needs the local vol at the barrier, about twice as far from the money as its implied vol.
		shift := c.F * l.Shift
		displaced := Flat{Right: OutOfTheMoney(c.F, level), F: c.F + shift, K: max(level+shift, 1e-9*c.F), T: c.T}
		implied, _ := displaced.Vol(c.F * t.smile.At(level/c.F).Value)
		level = (level+shift)*b.stretch(max(2*implied-l.Dev/math.Sqrt(c.T), implied/2)) - shift
	}
	// split returns the price as share × European + rest.
	split := remembered(func(by bump) [2]float64 {
		c, volScale := c.bumped(by), 1+by.vol/vol
		solved := l.solve(c, o, b.Level.V+(level-b.Level.V)*volScale, volScale)
		if by == (bump{}) && solved.reached {
			solved.warnOfTwin(c, o.Payoff, r)
		}
		rest := solved.at(1, multiscale.Terms{}, opt.Float{}, c.Discount()).Leading
		return [2]float64{solved.at(1, multiscale.Terms{Leading: 1}, opt.Float{}, c.Discount()).Leading - rest, rest}
	})
	european, base := r.Greeks, split(bump{})
	r.Price = min(max(base[0]*european.Price+base[1], 0), b.ceiling(european.Price, c.Discount()))
	if !w.Greeks {
		return
	}
	step := c.steps(0.02, vol)
	step.time = 0
	if step.rate /= 100; b.Rebate == 0 {
		step.rate = 0 // the share does not depend on the rate
	}
	// Near the barrier, take the differences about a point a step inside it, and carry them back.
	inside := -b.side() * max(1.5*step.future-math.Abs(level-c.F), 0)
	part := func(i int) black.Greeks {
		at := func(by bump) float64 { by.future += inside; return split(by)[i] }
		g := differentiate(at(bump{}), step, at)
		g.Price, g.Delta, g.Vega = base[i], g.Delta-inside*g.Gamma, g.Vega-inside*g.Vanna
		// With vols held, time only scales the variance and the interest.
		g.Theta = -(vol*g.Vega/2 + c.Rate*g.Rho) / c.T
		return g
	}
	share, rest, price := part(0), part(1), r.Price
	r.SmileDelta = opt.Of(share.Price*r.SmileDelta.V + share.Delta*european.Price + rest.Delta)
	r.Greeks = product(share, european)
	r.Add(1, &rest)
	r.Price = price
}

// warnOfTwin says when the local vol does not give the European in r back, as on the widest smiles of a crisis.
func (k *knocked) warnOfTwin(c Flat, payoff Payoff, r *Result) {
	tolerance := 0.001 * c.F
	if payoff == Digital {
		tolerance = 0.01
	}
	if miss := math.Abs(k.twin.At(1).Leading - r.Price); miss > tolerance {
		r.warn("approximate", "the local vol misses this option without its barrier by %.2g, and this price may be off as much", miss)
	}
}

// product returns the Greeks of a × b.
func product(a, b black.Greeks) (g black.Greeks) {
	g.Add(a.Price, &b)
	g.Add(b.Price, &a)
	g.Price = a.Price * b.Price
	g.Gamma += 2 * a.Delta * b.Delta
	g.Volga += 2 * a.Vega * b.Vega
	g.Vanna += a.Delta*b.Vega + a.Vega*b.Delta
	return g
}
