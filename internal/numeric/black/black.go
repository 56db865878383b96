// Package black holds the Black-76 formulas for European options on futures and their inverse,
// the same in Bachelier's normal model, and American options in both.
//
// Formulas take bare floats and return undiscounted values. Throughout, f is the
// future and k the strike, both finite and, unless the model is normal, positive, and
// dev = σ√T ≥ 0. Callers check their inputs: other values give meaningless results,
// but no panic. Nothing allocates.
package black

import "math"

// Right says whether an option is a call or a put. Its value is the sign of f − k in the payoff.
type Right int8

// The two rights.
const (
	Call Right = 1
	Put  Right = -1
)

// String returns "call" or "put".
func (r Right) String() string {
	if r == Put {
		return "put"
	}
	return "call"
}

// Intrinsic returns the payoff of exercising at f.
func Intrinsic(right Right, f, k float64) float64 {
	return max(float64(right)*(f-k), 0)
}

// maximum returns the price at infinite dev.
func maximum(right Right, f, k float64) float64 {
	bits, put := math.Float64bits(f), math.Float64bits(k)
	if right == Put {
		bits = put // integers get a conditional move; floats would get an unpredictable branch
	}
	return math.Float64frombits(bits)
}

// ordered sorts two positive floats by their bits, which is quicker than min and max of floats.
func ordered(f, k float64) (lo, hi float64) {
	a, b := math.Float64bits(f), math.Float64bits(k)
	return math.Float64frombits(min(a, b)), math.Float64frombits(max(a, b))
}

// Price returns the Black-76 price, which lies between the intrinsic value and f for
// a call or k for a put. Its relative error is a few units of 1e-15 × (1 + z²), where
// z = ln(f/k)/dev, however small dev or the price is. One rounding of dev costs z² too.
func Price(right Right, f, k, dev float64) float64 {
	if dev == 0 {
		return Intrinsic(right, f, k)
	}
	lo, hi := ordered(f, k)
	value, _, _ := timeValue(lo, logRatio(hi, lo)/dev, dev/2)
	return addIntrinsic(right, f, k, value)
}

// addIntrinsic turns a time value into a price that rounding cannot lift above the maximum.
func addIntrinsic(right Right, f, k, value float64) float64 {
	return min(Intrinsic(right, f, k)+value, maximum(right, f, k))
}

// Vanilla returns Price, bit for bit, with its derivatives. At dev = 0 they are their
// limits, except that the infinite DFF at f = k is 0; DF is ±0.5 there.
func Vanilla(right Right, f, k, dev float64) (p Partials) {
	w := float64(right)
	if dev == 0 && f == k {
		return Partials{DF: w / 2, DDev: f * invSqrt2Pi, DFDev: invSqrt2Pi / 2}
	}
	lo, hi := ordered(f, k)
	z, t := logRatio(hi, lo)/dev, dev/2
	value, vega, pdf := timeValue(lo, z, t)
	value = addIntrinsic(right, f, k, value)
	if z > math.MaxFloat64 { // dev is 0, or as good as 0
		return Partials{Value: value, DF: w * Digital(right, f, k, 0).Value}
	}
	z = math.Copysign(z, f-k)
	d1, d2 := z+t, z-t
	pdf *= lo / f // now φ(d1), since f φ(d1) = k φ(d2)
	// Filling p in place is quicker than returning a literal, which the compiler copies.
	p.Value = value
	p.DF = w * CDFFromPDF(w*d1, pdf)
	p.DFF = pdf / dev / f
	p.DDev = vega
	p.DFDev = -pdf * d2 / dev
	p.DDevDev = vega * d1 * d2 / dev
	return p
}

// Digital returns the value and derivatives of an option that pays 1 if it ends in the
// money. At dev = 0 the value is 1 strictly in the money, else 0, and the derivatives are 0.
func Digital(right Right, f, k, dev float64) (p Partials) {
	w := float64(right)
	if dev == 0 {
		if Intrinsic(right, f, k) > 0 {
			return Partials{Value: 1}
		}
		return Partials{}
	}
	lo, hi := ordered(f, k)
	z := math.Copysign(logRatio(hi, lo), f-k) / dev
	d1, d2 := z+dev/2, z-dev/2
	cdf, pdf := CDFAndPDF(w * d2)
	if pdf == 0 {
		return Partials{Value: cdf}
	}
	// Dividing last, one factor at a time, lets extreme inputs overflow but never form 0 × ∞.
	pdf *= w
	p.Value = cdf
	p.DF = pdf / dev / f
	p.DDev = -pdf * d1 / dev
	p.DFF = p.DDev / f / dev / f
	p.DFDev = pdf * (d1*d2 - 1) / dev / f / dev
	p.DDevDev = pdf * (2*z - d1*d1*d2) / dev / dev
	return p
}
