// Package smile fits an arbitrage-free smile to each listed expiry, and
// carries the smiles to any other expiry and future. Strikes and values are
// fractions of the future, undiscounted, and times are in years.
package smile

import (
	"math"

	"github.com/futvol/futvol/internal/numeric/black"
)

// Mixture is a distribution of the future at expiry, over its price today:
// (1 + Shift) Y − Shift, where Y is a mixture of lognormals with mean 1.
// Whatever its weights, its option prices are free of arbitrage across strikes.
type Mixture struct {
	// Shift is how far below zero the future may go.
	Shift float64
	// One entry for each lognormal. Weights sum to 1; Devs are standard deviations of ln Y.
	Weights, Means, Devs []float64
}

// lognormal is one component, with what its prices share worked out.
type lognormal struct {
	weight, mean, dev       float64
	median, invDev, invMean float64 // median is of ln Y
}

func newLognormal(weight, mean, dev float64) lognormal {
	return lognormal{weight, mean, dev, math.Log(mean) - dev*dev/2, 1 / dev, 1 / mean}
}

// option returns the value of a call (sign 1) or put (−1) struck at y, the probability
// that it ends in the money, and the density of ln Y there; z is (median − ln y)/dev.
func (c *lognormal) option(sign, y, z float64) (value, probability, density float64) {
	probability, pdf := black.CDFAndPDF(sign * z)
	share := black.CDFFromPDF(sign*(z+c.dev), pdf*y*c.invMean)
	return sign * (c.mean*share - y*probability), probability, pdf * c.invDev
}

// mixture is a Mixture made ready for pricing.
type mixture struct {
	shift      float64
	components []lognormal
}

func (m Mixture) prepared() mixture {
	p := mixture{m.Shift, make([]lognormal, len(m.Weights))}
	for i, w := range m.Weights {
		p.components[i] = newLognormal(w, m.Means[i], m.Devs[i])
	}
	return p
}

func (m mixture) exported() Mixture {
	e := Mixture{Shift: m.shift}
	for _, c := range m.components {
		e.Weights, e.Means, e.Devs = append(e.Weights, c.weight), append(e.Means, c.mean), append(e.Devs, c.dev)
	}
	return e
}

// Point is what a distribution says at one strike, of its out-of-the-money
// option: the put below the future, and otherwise the call.
type Point struct {
	Value float64
	// Probability is that of ending in the money.
	Probability float64
	Density     float64
	// On a moved smile, Floored says that the vol fell to 0, and Arbitrage that one of the two above was out of bounds.
	Floored, Arbitrage bool

	dev float64 // the implied deviation, if it is known
}

// side is +1 where the call is out of the money, and −1 where the put is.
func side(strike float64) float64 {
	if strike < 1 {
		return -1
	}
	return 1
}

// displace returns the value of Y at which the future is worth strike.
func displace(strike, shift float64) float64 { return (strike + shift) / (1 + shift) }

// saturated is the z beyond which a normal tail is under 1e-17.
const saturated = 8.5

func (m mixture) at(strike float64) Point {
	y := displace(strike, m.shift)
	if y <= 0 {
		return Point{}
	}
	sign, logY := side(strike), math.Log(y)
	// Beyond the outermost components only tails are left, and then each one counts.
	outside := logY < m.components[0].median || logY > m.components[len(m.components)-1].median
	var p Point
	for i := range m.components {
		c := &m.components[i]
		switch z := (c.median - logY) * c.invDev; {
		case outside || math.Abs(z) < saturated+c.dev:
			value, probability, density := c.option(sign, y, z)
			p.Value += c.weight * value
			p.Probability += c.weight * probability
			p.Density += c.weight * density
		case sign*z > 0:
			p.Value += c.weight * sign * (c.mean - y)
			p.Probability += c.weight
		}
	}
	return Point{
		Value: max(p.Value, 0) * (1 + m.shift), Probability: min(p.Probability, 1),
		Density: p.Density / (y * (1 + m.shift)),
	}
}

// atmDev returns the deviation of the lognormal Y that has this value at the money.
func atmDev(value, shift float64) float64 {
	const most = 0.999 // of the maximum, which a shifted mixture may pass
	return black.ImpliedDev(black.Call, 1, 1, min(value/(1+shift), most))
}

// variance returns the total Black variance at the money.
func (m mixture) variance() float64 {
	dev := atmDev(m.at(1).Value, 0)
	return dev * dev
}

// power returns the distribution of Y^a, brought back to mean 1. Every option
// gains value as a grows, because x^a/x is monotone (the Lorenz order).
func (m mixture) power(a float64) mixture {
	if a == 1 {
		return m
	}
	scaled := mixture{m.shift, make([]lognormal, len(m.components))}
	total, inverse := 0.0, 1/a
	for i := range m.components {
		from, c := &m.components[i], &scaled.components[i]
		c.weight, c.dev, c.median, c.invDev = from.weight, a*from.dev, a*from.median, inverse*from.invDev
		c.mean = black.Exp(min(c.median+c.dev*c.dev/2, 600)) // short of overflow
		total += c.weight * c.mean
	}
	logTotal, scale := math.Log(total), 1/total
	for i := range scaled.components {
		c := &scaled.components[i]
		c.mean, c.median = c.mean*scale, c.median-logTotal
		c.invMean = 1 / c.mean
	}
	return scaled
}

// powerFor returns the power at which the out-of-the-money option at strike is worth value.
// It is the secant method on log deviations, which are nearly linear in the log of the power.
func (m mixture) powerFor(strike, value float64) float64 {
	y := displace(strike, m.shift)
	right := black.Right(side(strike))
	logDev := func(value float64) float64 {
		return math.Log(min(max(black.ImpliedDev(right, 1, y, value/(1+m.shift)), 1e-12), 20))
	}
	target := logDev(value)
	x, miss, slope := 0.0, logDev(m.at(strike).Value)-target, 1.0
	for i := 0; i < 30 && math.Abs(miss) > 1e-11; i++ {
		step := min(-miss/slope, 0.7) // fat tails make a large power overshoot
		x += step
		next := logDev(m.power(math.Exp(x)).at(strike).Value) - target
		miss, slope = next, min(max((next-miss)/step, 0.2), 10)
	}
	return math.Exp(x)
}

// atmValue returns the value at the money of that total Black variance.
func atmValue(variance float64) float64 { return black.Price(black.Call, 1, 1, math.Sqrt(variance)) }
