package black

import "math"

// normalLoss returns ψ(z) = φ(z) − z Φ(−z) over φ(z), for z ≥ 0. A strike z deviations
// from the future has the time value dev × ψ(z) in the normal model.
func normalLoss(z float64) float64 {
	return 1 - z*mills(z)
}

// NormalVanilla returns the undiscounted Bachelier price and its derivatives, for f and k of
// any sign and dev = normal vol × √T. The relative error is a few units of 1e-16 × (1 + z²),
// where z = (f − k)/dev. At dev = 0 the derivatives are as Vanilla's.
func NormalVanilla(right Right, f, k, dev float64) (p Partials) {
	w := float64(right)
	if dev == 0 && f == k {
		return Partials{DF: w / 2, DDev: invSqrt2Pi}
	}
	z := (f - k) / dev
	cdf, pdf := CDFAndPDF(w * z)
	p.Value, p.DF = Intrinsic(right, f, k), w*cdf
	if pdf == 0 {
		return p
	}
	p.Value += dev * pdf * normalLoss(math.Abs(z))
	p.DFF = pdf / dev
	p.DDev = pdf
	p.DFDev = -z * pdf / dev
	p.DDevDev = z * z * pdf / dev
	return p
}

// NormalDigital is Digital in the Bachelier model.
func NormalDigital(right Right, f, k, dev float64) (p Partials) {
	if dev == 0 {
		return Digital(right, f, k, 0)
	}
	w, z := float64(right), (f-k)/dev
	cdf, pdf := CDFAndPDF(w * z)
	if pdf == 0 {
		return Partials{Value: cdf}
	}
	pdf *= w
	p.Value = cdf
	p.DF = pdf / dev
	p.DDev = -z * pdf / dev
	p.DFF = p.DDev / dev
	p.DFDev = pdf * (z*z - 1) / dev / dev
	p.DDevDev = pdf * z * (2 - z*z) / dev / dev
	return p
}

// NormalImpliedDev returns the dev at which NormalVanilla's value equals the undiscounted
// price, or 0 at or below the intrinsic value. It is within 1e-14 relative, plus the effect
// of one rounding of the price.
func NormalImpliedDev(right Right, f, k, price float64) float64 {
	value, gap := price-Intrinsic(right, f, k), math.Abs(f-k)
	if value <= 0 {
		return 0
	}
	if gap <= 1e-17*value {
		return value * sqrt2Pi
	}
	ratio, ok := guessNormalRatio(1 + gap/value)
	dev := (value + gap) * ratio
	if !ok {
		dev = gap / math.Sqrt(2*logMulDiv(gap, 1, value)) // below the root, as value < gap e^(−z²/2)
	}
	// Newton's method on the logarithm of the time value, which cannot underflow.
	for range newtonLimit {
		z := gap / dev
		loss := normalLoss(z)
		step := (logMulDiv(value, sqrt2Pi/loss, dev) + z*z/2) * loss
		dev += dev * step
		if math.Abs(step) < newtonTolerance {
			break
		}
	}
	return dev
}
