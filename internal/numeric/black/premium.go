package black

import "math"

// The right to exercise a put early is worth the interest on its intrinsic value for as long
// as the future is under the boundary B (I. J. Kim, 1990):
//
//	∫₀ᵀ r e^(−rt) E[(K − F(t)) 1{F(t) < B(T−t)}] dt.

// node is a point of a quadrature over t/T from 0 to 1, with left = 1 − t/T.
type node struct {
	weight, t, root, invRoot, rootLeft, logLeft float64
}

const maxNodes = 112

var (
	shortRule = newRule(13, 0.7)
	longRule  = newRule(32, 1)
	wildRule  = newRule(maxNodes, 1)
)

// newRule returns an n-point Gauss-Legendre rule in v, where t/T = sin²θ takes away the square
// roots at both ends, and θ = (π/2) v (1 − grading + grading × v) crowds the nodes near t = 0.
func newRule(n int, grading float64) []node {
	rule := make([]node, n)
	for i := range rule {
		v, weight := gaussLegendre(n, i)
		sin, cos := math.Sincos(math.Pi / 2 * v * (1 - grading + grading*v))
		weight *= math.Pi * sin * cos * (1 - grading + 2*grading*v)
		rule[i] = node{weight, sin * sin, sin, 1 / sin, cos, 2 * math.Log(cos)}
	}
	return rule
}

// gaussLegendre returns node i of n on (0, 1) and its weight, by Newton's method on Pₙ.
func gaussLegendre(n, i int) (v, weight float64) {
	x := math.Cos(math.Pi * (float64(i) + 0.75) / (float64(n) + 0.5))
	var slope float64
	for range 5 {
		p, previous := x, 1.0
		for m := 2.0; m <= float64(n); m++ {
			p, previous = ((2*m-1)*x*p-(m-1)*previous)/m, p
		}
		slope = float64(n) * (previous - x*p) / (1 - x*x)
		x -= p / slope
	}
	return (1 - x) / 2, 1 / ((1 - x*x) * slope * slope)
}

// unitPut is an American put in the terms of depth. Its future is z deviations above the
// strike, and its values are in units of dev × strike, or of dev in the normal model.
type unitPut struct {
	rt, logRT, s float64
}

// premium returns the early exercise premium at z, which is above the boundary by gap > 0.
//
// Close to the boundary the integrand turns on within t/T ≈ gap², and with a large rt or s it
// varies quickly too, so those take longer rules. One rule fades into the next, which keeps the
// price smooth.
func (p unitPut) premium(z, gap float64) float64 {
	wild := max(fade(p.s, 3, 4), fade(p.rt, 1, 1.5), 1-fade(gap, 0.02, 0.05))
	long := 1 - (1-fade(p.s, 1.5, 2))*(1-fade(p.rt, 0.15, 0.25))*fade(gap, 0.35, 0.6)
	value := p.blend(z, long, wild)
	if near := 1 - fade(gap, 0, 0.05); near > 0 {
		// On the boundary the price must be the intrinsic value. Take out what it misses by.
		edge := z - gap
		value -= near * (p.integrate(wildRule, edge) - p.exercisePremium(edge))
	}
	return value
}

// blend mixes the rules, given the share that passes the short one and then the long one.
func (p unitPut) blend(z, long, wild float64) (value float64) {
	if long < 1 {
		value += (1 - long) * p.integrate(shortRule, z)
	}
	if long > 0 && wild < 1 {
		value += long * (1 - wild) * p.integrate(longRule, z)
	}
	if wild > 0 {
		value += long * wild * p.integrate(wildRule, z)
	}
	return value
}

// fade rises from 0 at lo to 1 at hi, with two continuous derivatives.
func fade(x, lo, hi float64) float64 {
	if x <= lo {
		return 0
	}
	if x >= hi {
		return 1
	}
	u := (x - lo) / (hi - lo)
	return u * u * u * (10 + u*(6*u-15))
}

// exercisePremium returns the intrinsic value less the European price, for z < 0.
func (p unitPut) exercisePremium(z float64) float64 {
	intrinsic, value := -z, NormalVanilla(Call, z, 0, 1).Value
	if p.s > 0 {
		intrinsic, value = -math.Expm1(z*p.s)/p.s, Price(Call, Exp(z*p.s), 1, p.s)/p.s
	}
	return -math.Expm1(-p.rt)*intrinsic - Exp(-p.rt)*value
}

// distance returns how far z is above the boundary at a node, in deviations up to that time.
func (p unitPut) distance(n *node, z float64) float64 {
	return (z + n.rootLeft*depth(p.logRT+n.logLeft, p.s*n.rootLeft)) * n.invRoot
}

// integrate applies one rule to the integral above.
func (p unitPut) integrate(rule []node, z float64) (sum float64) {
	// Reading the boundary in a loop of its own lets the processor overlap the nodes.
	var distance [maxNodes]float64
	for i := range rule {
		distance[i] = p.distance(&rule[i], z)
	}
	future := Exp(min(z*p.s, 700))
	for i := range rule {
		n, d := &rule[i], distance[i]
		half := p.s * n.root / 2
		if d-half > pdfZeroLimit {
			continue
		}
		// Both terms share the discount, so it goes into their exponentials.
		d1, d2, decay := d+half, d-half, p.rt*n.t
		pdf := Exp(-d2*d2/2-decay) * invSqrt2Pi
		tail := discountedTail(d2, pdf, decay)
		if p.s == 0 {
			sum += n.weight * (n.root*pdf - z*tail)
		} else {
			sum += n.weight * (tail - future*discountedTail(d1, Exp(-d1*d1/2-decay)*invSqrt2Pi, decay))
		}
	}
	if p.s > 0 {
		sum /= p.s
	}
	return p.rt * sum
}

// discountedTail returns e^(−decay) Φ(−d), given pdf = e^(−decay) φ(d).
func discountedTail(d, pdf, decay float64) float64 {
	if d < millsMin {
		return Exp(-decay) - pdf*mills(-d)
	}
	return pdf * mills(d)
}
