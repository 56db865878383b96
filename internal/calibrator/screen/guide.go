package screen

import (
	"math"
	"slices"

	"github.com/futvol/futvol/internal/numeric/black"
)

const (
	// peerGap is how near, in log-moneyness, a thin expiry's strike must be to speak for another's.
	// Over a wider gap the skew would matter.
	peerGap = 0.1
	// wingRise is the slope of deviation against log-moneyness allowed beyond a guide's last strike,
	// where the smile goes on rising unseen.
	wingRise = 0.3
)

// guide is an expiry's smile before outliers are removed, for other expiries to compare with.
type guide struct {
	t0      float64
	x, vols []float64 // ln(K/F)/√T0, and the Black vol there
}

// reduced returns log-moneyness over √T0, in which the smiles of different expiries look alike.
func (l *ladder) reduced(strike float64) float64 {
	return math.Log(strike/l.FuturePrice) / math.Sqrt(l.T0)
}

// assignGuides gives each ladder that has vols the smiles of the expiries around it.
func assignGuides(ladders []*ladder) {
	var guides []*guide
	ladders = filter(ladders, func(l *ladder) bool {
		g := &guide{t0: l.T0}
		for i := range l.nodes {
			if n := &l.nodes[i]; n.Vol > 0 {
				g.x, g.vols = append(g.x, l.reduced(n.Strike)), append(g.vols, n.Vol)
			}
		}
		if len(g.x) > 0 {
			guides = append(guides, g)
		}
		return len(g.x) > 0
	})
	var before, after *guide
	for i, l := range ladders {
		l.peers, l.guides[0] = nearestTwo(guides, i), before
		if len(guides[i].x) >= wellQuoted {
			before = guides[i]
		}
	}
	for i, l := range slices.Backward(ladders) {
		l.guides[1] = after
		if len(guides[i].x) >= wellQuoted {
			after = guides[i]
		}
	}
}

// nearest returns the index of the strike nearest to x.
func (g *guide) nearest(x float64) int {
	i, _ := slices.BinarySearch(g.x, x)
	if i == len(g.x) || i > 0 && x-g.x[i-1] < g.x[i]-x {
		i--
	}
	return i
}

// slack returns the factor by which the guide's vols may differ from those at t0: 5% between
// equal expiries, and more the further apart they are, since vol has a term structure.
func (g *guide) slack(t0 float64) float64 { return 1.05 * math.Pow(max(t0/g.t0, g.t0/t0), 0.2) }

// fromGuides returns the band that the neighbouring expiries give n. One bad quote among them can only widen it.
func (l *ladder) fromGuides(n *node) band {
	if n.Strike <= 0 {
		return band{}
	}
	x, low, high := l.reduced(n.Strike), math.Inf(1), 0.0
	widen := func(g *guide, vol, gap float64) {
		low, high = min(low, vol/g.slack(l.T0)), max(high, vol*g.slack(l.T0)+wingRise*gap)
	}
	near := filter(l.peers, func(g *guide) bool { return math.Abs(g.x[g.nearest(x)]-x)*math.Sqrt(l.T0) < peerGap })
	if len(near) == 2 {
		for _, g := range near {
			i := g.nearest(x)
			widen(g, g.vols[i], math.Abs(g.x[i]-x))
		}
	} else {
		for _, g := range filter(l.guides[:], func(g *guide) bool { return g != nil }) {
			i := g.nearest(x)
			start := min(max(i-1, 0), len(g.x)-3)
			// The median of three strikes ignores a bad one.
			three := [3]float64(g.vols[start:])
			widen(g, median(three[:]), max(0, g.x[1]-x, x-g.x[len(g.x)-2]))
			widen(g, max(g.vols[i], three[1]), 0)
		}
	}
	if high == 0 {
		return band{}
	}
	price := func(vol float64) float64 { return black.Price(n.Right, l.FuturePrice, n.Strike, vol*math.Sqrt(l.T0)) }
	return band{low: price(low), high: price(high), known: true}
}
