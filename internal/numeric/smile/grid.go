package smile

import (
	"math"

	"github.com/futvol/futvol/internal/numeric/black"
)

// Components sit at ln Y = dev·sinh(j·gridStep) for whole j: close together at the money,
// where quotes are precise, and far apart in the tails.
const (
	gridStep = 0.14
	// gridWidth is a component's deviation over the local spacing. Above 0.7 the ripple
	// that the grid leaves in the density is under 1e-4.
	gridWidth = 0.75
	// gridReach bounds j, at 45 deviations.
	gridReach = 32
)

// grid is the set of lognormals from which one slice is mixed.
type grid struct {
	mixture
	dev   float64
	first int // j of the first component
}

// newGrid covers the strikes from low to high with a margin, for the tail beyond the last quote.
func newGrid(dev, shift, low, high float64) grid {
	reach := func(strike float64) int {
		deviations := 1.3*side(strike)*math.Log(displace(strike, shift))/dev + 1.5
		// Go well beyond the quotes, or vols would turn down there; but not to prices that cannot matter.
		deviations = max(deviations, min(3*deviations, 4/dev), 6)
		return min(int(math.Ceil(math.Asinh(deviations)/gridStep)), gridReach)
	}
	g := grid{mixture{shift: shift}, dev, -reach(min(low, 0.999))}
	for j := g.first; j <= reach(max(high, 1)); j++ {
		u := float64(j) * gridStep
		g.components = append(g.components,
			newLognormal(0, math.Exp(dev*math.Sinh(u)), dev*gridWidth*gridStep*math.Cosh(u)))
	}
	return g
}

// values fills row with each component's value of the out-of-the-money option at strike.
func (g grid) values(strike float64, row []float64) {
	y := displace(strike, g.shift)
	var c chances
	sign := side(strike)
	c.fill(&g.mixture, sign, math.Log(y))
	for i := range g.components {
		// A component that is far out of the money counts as nothing, which keeps the solver's sums from underflow.
		const negligible = 1e-17
		row[i] = 0
		if max(c.tail[2*i], c.tail[2*i+1]) > negligible {
			row[i] = sign * (g.components[i].mean*c.tail[2*i+1] - y*c.tail[2*i]) * (1 + g.shift)
		}
	}
}

// mix returns the mixture with these log weights, adjusted to have mass and mean of exactly 1.
func (g grid) mix(logWeights []float64) mixture {
	weights := make([]float64, len(logWeights))
	mass, mean := 0.0, 0.0
	for i, c := range g.components {
		weights[i] = math.Exp(logWeights[i])
		mass += weights[i]
		mean += weights[i] * c.mean
	}
	m := mixture{shift: g.shift, components: make([]lognormal, len(weights))}
	for i, c := range g.components {
		m.components[i] = newLognormal(weights[i]/mass, c.mean*mass/mean, c.dev)
	}
	return m
}

// shape gives the log weight of component j, whatever the grid's deviation.
type shape func(j int) float64

// hyperbolic is the shape assumed before any quote is seen: a symmetric hyperbolic
// density, whose tails are exponential in ln Y, tilted to have a mean near 1.
func hyperbolic(dev float64) shape {
	const steepness = 1.9 // gives about the unit deviation of the grid
	return func(j int) float64 {
		u := float64(j) * gridStep
		return math.Log(gridStep*math.Cosh(u)/2) + steepness*(1-math.Cosh(u)) - dev*math.Sinh(u)/2
	}
}

// fittedShape returns the shape of fitted log weights, continued beyond their ends as the hyperbolic one.
func (g grid) fittedShape(logWeights []float64) shape {
	tail := hyperbolic(0)
	return func(j int) float64 {
		i := min(max(j-g.first, 0), len(logWeights)-1)
		return logWeights[i] + tail(j) - tail(g.first+i)
	}
}

// densities returns each component's density of ln K at a strike above 0.
func (g grid) densities(strike float64) []float64 {
	logY, row := math.Log(displace(strike, g.shift)), make([]float64, len(g.components))
	for i, c := range g.components {
		row[i] = black.PDF((c.median-logY)*c.invDev) * c.invDev * strike / (strike + g.shift)
	}
	return row
}
