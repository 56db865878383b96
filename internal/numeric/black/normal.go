package black

import "math"

//go:generate go run mills_gen.go

const (
	sqrt2Pi    = math.Sqrt2 * math.SqrtPi
	invSqrt2Pi = 1 / sqrt2Pi

	pdfNormalLimit = 37 // φ turns subnormal at 37.6
	pdfZeroLimit   = 39 // and zero at 38.6
)

// PDF returns the standard normal density φ(x), within 1e-15 relative until it underflows.
func PDF(x float64) float64 {
	xx := x * x
	if xx > pdfZeroLimit*pdfZeroLimit {
		return 0
	}
	// The exponential magnifies the rounding of x², so that is taken out again.
	return Exp(-xx/2) * (invSqrt2Pi - invSqrt2Pi/2*math.FMA(x, x, -xx))
}

// CDFAndPDF returns the standard normal Φ(x), within 1e-15 relative until it underflows, and φ(x).
func CDFAndPDF(x float64) (cdf, pdf float64) {
	pdf = PDF(x)
	return CDFFromPDF(x, pdf), pdf
}

// CDFFromPDF returns Φ(x) given φ(x).
func CDFFromPDF(x, pdf float64) float64 {
	// This picks tail or 1 − tail without a branch, which a mix of signs would mispredict.
	sign := math.Copysign(1, x)
	return (1+sign)/2 - sign*pdf*mills(math.Abs(x))
}

// Mills returns the Mills ratio Φ(−x)/φ(x) for any x. It overflows below about −38.
func Mills(x float64) float64 {
	if x >= 0 {
		return mills(x)
	}
	return 1/PDF(x) - mills(-x)
}

// mills returns the Mills ratio R(x) = Φ(−x)/φ(x) within 4e-16 relative, for x ≥ millsMin.
func mills(x float64) float64 {
	const shift = roundingShift / millsRowsPerUnit
	centre := x + shift
	if i := math.Float64bits(centre) - math.Float64bits(millsMin+shift); i < uint64(len(millsTable)) {
		c := &millsTable[i]
		u := x - (centre - shift)
		uu := u * u
		// Estrin's scheme has half the latency of Horner's.
		return c[0] + (c[1]*u + uu*(c[2]+c[3]*u) + uu*uu*(c[4]+c[5]*u+uu*(c[6]+c[7]*u)))
	}
	if x < millsMax {
		return math.NaN() // below the table, where only a negative dev leads
	}
	// The asymptotic series (Abramowitz and Stegun 26.2.12). At millsMax the first term left out is 4e-17.
	y, sum := 1/(x*x), 1.0
	for n := 19.0; n > 0; n -= 2 {
		sum = 1 - n*y*sum
	}
	return sum / x
}
