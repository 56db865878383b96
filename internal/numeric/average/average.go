// Package average values options on an arithmetic average of lognormal futures.
//
// It conditions on the normal factor that best explains the average (Curran 1994; Rogers and Shi 1995).
// Given that factor the average is nearly certain, which yields a closed form, and the little variance
// that is left adds a second term. The work is linear in the number of fixings.
package average

import (
	"math"

	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/numeric/decay"
)

// Fixing is one price of the average that is still open. Fixings are in order of time.
type Fixing struct {
	// Amount is the weight times the future's price, above 0.
	Amount float64
	// Dev is the standard deviation of the log of the fixing.
	Dev float64
	// Link is its correlation with the fixing before. One factor drives them all,
	// so the correlation of any two is the product of the links between them.
	Link float64

	// loading is the covariance with the main factor; atStrike the amount's mean where the average meets the strike.
	loading, atStrike float64
}

// Valuer values one option, again and again for its Greeks. It writes to the fixings' private fields.
type Valuer struct {
	// root is the factor at which the average meets the strike; it starts the next search.
	root float64
	// slope and curve are the first two derivatives of the average there, and density its density.
	slope, curve, density float64
}

// Value returns the undiscounted value. It is the payoff of the mean if the outcome is certain.
func (v *Valuer) Value(right black.Right, strike float64, fixings []Fixing) float64 {
	mean, certain := load(fixings)
	v.density = 0
	if strike <= certain || certain == mean {
		return black.Intrinsic(right, mean, strike)
	}
	v.solve(strike, fixings)
	// Value the side that is out of the money, which keeps small values precise.
	side := 1.0
	if strike < mean {
		side = -1
	}
	chance, pdf := black.CDFAndPDF(-side * v.root)
	value := -strike * chance
	for i := range fixings {
		f := &fixings[i]
		value += f.Amount * black.CDFFromPDF(side*(f.loading-v.root), pdf*f.atStrike/f.Amount)
	}
	if pdf > 0 {
		v.density = pdf / v.slope
	}
	return max(side*value, 0) + v.density*residualVariance(fixings)/2 + black.Intrinsic(right, mean, strike)
}

// load sets each fixing's loading, and returns the average's mean and the part of it that has no variance.
func load(fixings []Fixing) (mean, certain float64) {
	earlier := 0.0
	for i := range fixings {
		f := &fixings[i]
		earlier = earlier*f.Link + f.Amount*f.Dev
		f.loading = earlier
		mean += f.Amount
		if f.Dev == 0 {
			certain += f.Amount
		}
	}
	later, variance := 0.0, 0.0
	for i := len(fixings) - 1; i >= 0; i-- {
		f := &fixings[i]
		f.loading = f.Dev * (f.loading + later)
		later = (later + f.Amount*f.Dev) * f.Link
		variance += f.Amount * f.loading
	}
	scale := 1 / math.Sqrt(variance)
	for i := range fixings {
		fixings[i].loading *= scale
	}
	return mean, certain
}

// solve finds the root by Newton's method on the log of the average, which is convex and nearly straight.
func (v *Valuer) solve(strike float64, fixings []Fixing) {
	const farthest = 40 // deviations; the normal density is 0 beyond
	for range 100 {
		level := 0.0
		v.slope, v.curve = 0, 0
		for i := range fixings {
			f := &fixings[i]
			f.atStrike = f.Amount * black.Exp(f.loading*(v.root-f.loading/2))
			level += f.atStrike
			v.slope += f.atStrike * f.loading
			v.curve += f.atStrike * f.loading * f.loading
		}
		next := min(max(v.root+math.Log(strike/level)*level/v.slope, -farthest), farthest)
		if !(math.Abs(next-v.root) > 1e-13*(1+level/v.slope)) {
			return
		}
		v.root = next
	}
}

// residualVariance returns the variance of the average given the factor at its root: Σ gᵢgⱼ (e^Rᵢⱼ − 1),
// where R is the covariance that the factor leaves. To second order in R each sum takes one pass.
func residualVariance(fixings []Fixing) float64 {
	var covariance, squared, crossed linked
	var explained, explainedSquared float64
	for i := range fixings {
		f := &fixings[i]
		g := f.atStrike
		covariance.add(g*f.Dev, f.Link)
		squared.add(g*f.Dev*f.Dev, f.Link*f.Link)
		crossed.add(g*f.Dev*f.loading, f.Link)
		explained += g * f.loading
		explainedSquared += g * f.loading * f.loading
	}
	return max(covariance.sum-explained*explained+(squared.sum-2*crossed.sum+explainedSquared*explainedSquared)/2, 0)
}

// linked accumulates Σ uᵢuⱼρᵢⱼ, where ρ is a product of links.
type linked struct{ sum, earlier float64 }

func (l *linked) add(u, link float64) {
	l.earlier *= link
	l.sum += u * (u + 2*l.earlier)
	l.earlier += u
}

// Period is the time from one fixing to the next, or from today to the first, under the multiscale model.
type Period struct {
	// response is e^(−κ(T−t)) at the fixing that ends the period: how far a shock moves its future.
	response float64
	// decay is e^(−κΔ), and once, twice and thrice integrate its first three powers over the period.
	decay, once, twice, thrice float64
}

// NewPeriod returns the period of span years that ends gap years before its fixing's future expires.
func NewPeriod(kappa, span, gap float64) Period {
	left := black.Exp(-kappa * span)
	once := span * decay.Mean(kappa, span, span)
	return Period{black.Exp(-kappa * gap), left, once, once * (1 + left) / 2, once * (1 + left + left*left) / 3}
}

// Coefficients are the multiscale model's mean reversion, and the sizes of its two corrections.
type Coefficients struct{ Kappa, Fast, Slow float64 }

// Corrections returns the fast and slow terms of the option last valued.
//
// A shock moves the log of each open future by its response, so the European's D1 becomes a sum over
// the open fixings. The sources are then third derivatives of the leading term, which depend only
// on the average's density at the strike and on the fixings' means there.
func (v *Valuer) Corrections(p Coefficients, fixings []Fixing, periods []Period) (fast, slow float64) {
	if v.density == 0 {
		return 0, 0
	}
	// Sums over the open fixings of the mean at the strike, times: 1, the response, its square, and it times the
	// loading.
	var g0, g1, g2, g1b float64
	// Integrals from now on of g2·g1 (decayed to now), g1b·g1 and g1².
	var later21, laterB1, later11 float64
	skew := v.root + v.curve/v.slope
	for i := len(fixings) - 1; i >= 0; i-- {
		f, t := &fixings[i], &periods[i]
		moved := f.atStrike * t.response
		g0, g1, g2, g1b = g0+f.atStrike, g1+moved, g2+moved*t.response, g1b+moved*f.loading
		// vega is D1 of the derivative in η̄ that accrues from the given integrals.
		vega := func(i21, iB1, i11 float64) float64 { return 2*i21 - ((2*iB1-skew*i11)*g1+i11*g1b)/v.slope }

		fast += t.thrice * g1 * (3*g2 - g1*(3*g1b-skew*g1)/v.slope)
		slow += g1*(g0*t.once-g2*t.thrice) + 2*p.Kappa*t.once*vega(later21, laterB1, later11) +
			(t.once-t.thrice)*vega(g2*g1, g1b*g1, g1*g1)

		later21, laterB1, later11 = (later21+g2*g1*t.twice)*t.decay, laterB1+g1b*g1*t.twice, later11+g1*g1*t.twice
		g1, g2, g1b = g1*t.decay, g2*t.decay*t.decay, g1b*t.decay
	}
	return p.Fast * v.density * fast, p.Slow * v.density * slow
}
