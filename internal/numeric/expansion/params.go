// Package expansion holds the first-order formulas of Fouque, Saporito and
// Zubelli, "Multiscale Stochastic Volatility Model for Derivatives on Futures",
// and fits their four group parameters to implied vols.
//
// Prices are undiscounted. Times are in years from the valuation date: an
// option expires at t0 and its future at t ≥ t0. See docs/model.md.
package expansion

import "math"

// Params are the paper's group parameters.
type Params struct {
	Kappa  float64 // κ ≥ 0, the log spot's mean reversion, per year
	EtaBar float64 // η̄ > 0, the spot's vol averaged over the fast factor
	V3     float64 // V3^ε, the fast factor's correction
	V0     float64 // V0^δ, the slow factor's correction
}

// Terms are the three parts of a first-order price.
type Terms struct{ Leading, Fast, Slow float64 }

// Sum is the first-order price. It may break a no-arbitrage bound.
func (t Terms) Sum() float64 { return t.Leading + t.Fast + t.Slow }

// Lambda is λ(c) = (e^(−c(t−t0)) − e^(−ct)) / (c·t0), the mean of e^(−c(t−s))
// over s in [0, t0]. At c = 0 and t0 = 0 it returns the limit.
func Lambda(c, t0, t float64) float64 {
	return math.Exp(-c*(t-t0)) * newDecay(c*t0).mean
}

// decay describes e^(−x), each field to full relative precision.
type decay struct {
	left float64 // e^(−x)
	gone float64 // 1 − e^(−x)
	mean float64 // (1 − e^(−x))/x
}

func newDecay(x float64) decay {
	switch {
	case x == 0:
		return decay{left: 1, mean: 1}
	case x < math.Ln2: // Subtract whichever of the two is below a half.
		gone := -math.Expm1(-x)
		return decay{1 - gone, gone, gone / x}
	default:
		left := math.Exp(-x)
		return decay{left, 1 - left, (1 - left) / x}
	}
}

// weights are the paper's λ's for one (κ, t0, t), with the powers of
// a = e^(−κ(t−t0)) taken out so that their ratios survive a's underflow.
//
// With b = e^(−κ·t0), 1 − b² and 1 − b³ have the factor 1 − b. So two
// exponentials give every λ, and λ0 and λ1 become sums of positive terms that
// need no series near κ = 0. Those two are kept over 2κ, finite at κ = 0.
type weights struct {
	gap, life decay   // over t − t0 and over t0
	l2        float64 // λ(2κ)/a²
	l3        float64 // λ3/a³
	l0        float64 // λ0/(2κ·a)
	l1        float64 // λ1/(2κ·a³)
}

func (w *weights) set(kappa, t0, t float64) {
	w.gap, w.life = newDecay(kappa*(t-t0)), newDecay(kappa*t0)
	a, b, mean := w.gap.left, w.life.left, w.life.mean
	w.l2 = mean * (1 + b) / 2
	w.l3 = mean * (1 + b + b*b) * (1.0 / 3)
	w.l1 = mean * mean * t0 * (2 + b) * (1.0 / 6)
	w.l0 = mean*w.gap.mean*(t-t0)*(1+a)/2 + a*a*w.l1
}

// basis holds the paper's b̄, b^ε, b^δ, a^ε and a^δ, the δ pair over 2κ:
//
//	vol = η̄·bBar + (V3·bFast + 2κV0·bSlow)/η̄ + (V3·aFast + 2κV0·aSlow)/η̄³ · k/t0
type basis struct{ bBar, bFast, bSlow, aFast, aSlow float64 }

func (w *weights) basis() basis {
	a, root := w.gap.left, math.Sqrt(w.l2)
	inv := 1 / root
	return basis{
		bBar:  a * root,
		bFast: 1.5 * a * a * w.l3 * inv,
		bSlow: (w.l0 + a*a*w.l1/2) * inv,
		aFast: w.l3 * inv * inv * inv,
		aSlow: w.l1 * inv * inv * inv,
	}
}

// LargeCorrection is the size of the corrections, relative to the leading vol, at which
// the neglected second-order terms (about its square) reach a quarter of that vol.
const LargeCorrection = 0.5
