package black

// A call and a put of one strike share their time value. With lo = min(f, k),
// h = |ln(f/k)|, z = h/dev, t = dev/2 and the Mills ratio R, it is
//
//	lo φ(z−t) [R(z−t) − R(z+t)] = lo − lo φ(z−t) [R(t−z) + R(z+t)],
//
// and its derivative in dev is lo φ(z−t), so one exponential serves everything.
// The form, and the expansion for small t, follow P. Jäckel, "Let's be rational" (2015).

// timeValue returns the time value, its derivative in dev, and φ(z−t).
func timeValue(lo, z, t float64) (value, vega, pdf float64) {
	a := z - t
	pdf = Exp(-a*a/2) * invSqrt2Pi // a is already rounded, so PDF's extra care would gain nothing
	vega = lo * pdf
	if a > pdfNormalLimit {
		// φ underflows here, but its product with a large lo need not.
		root := Exp(-a * a / 4)
		vega = lo * root * invSqrt2Pi * root
		if vega == 0 {
			return 0, 0, 0
		}
	}
	if a < millsMin {
		return lo - vega*millsSum(z, t), vega, pdf
	}
	return vega * millsDifference(z, t), vega, pdf
}

// millsSum returns R(t−z) + R(z+t), for t − z ≥ millsMin.
func millsSum(z, t float64) float64 {
	return mills(t-z) + mills(z+t)
}

// millsDifference returns R(z−t) − R(z+t), for z − t ≥ millsMin.
func millsDifference(z, t float64) float64 {
	// Subtraction magnifies rounding by about (1+z)/2t. From t = 1/16 or zt = 1 upwards
	// that is at most 10, or the z² that φ loses anyway.
	if t >= 1.0/16 || z*t >= 1 {
		return mills(z-t) - mills(z+t)
	}
	// Taylor's series in t has odd terms only. From R′ = zR − 1, the derivatives
	// m(n) = −R⁽ⁿ⁾(z) obey m(n+2) = (z²+2n+1) m(n) − n(n−1) m(n−2).
	// The first term left out is below t¹⁰/10395 < 1e-16 of the sum.
	zz, tt := z*z, t*t
	m1 := 1 - z*mills(z)
	m3 := (zz+3)*m1 - 1
	m5 := (zz+7)*m3 - 6*m1
	m7 := (zz+11)*m5 - 20*m3
	m9 := (zz+15)*m7 - 42*m5
	t4 := tt * tt
	return 2 * t * (m1 + (tt*(1.0/6)*m3 + t4*(1.0/120)*m5 + t4*tt*(1.0/5040)*m7 + t4*t4*(1.0/362880)*m9))
}
