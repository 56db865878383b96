package black

import "math"

// A price is one chain of dependent steps, so the latency of its logarithm and exponential
// sets its speed. These table-driven forms (after P. T. P. Tang, ACM TOMS 15, 1989, and
// 16, 1990) have much less of it than package math's, and are within 5e-16 relative.
const (
	tableBits = 7
	tableSize = 1 << tableBits
	bitsOfOne = 1023 << 52

	// Adding this rounds a float to an integer, and leaves that integer in the low bits.
	roundingShift = 0x1.8p52

	// ln 2 in two parts. The first has 32 bits, so its product with a table step is exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// Entry j of expTable is 2^(j/tableSize), and of logTable ln(1 + j/tableSize).
var expTable, logTable = func() (exps, logs [tableSize]float64) {
	for j := range tableSize {
		exps[j] = math.Exp2(float64(j) / tableSize)
		logs[j] = math.Log1p(float64(j) / tableSize)
	}
	return exps, logs
}()

// Exp returns e^x for any x, within 5e-16 relative and sooner than math.Exp.
func Exp(x float64) float64 {
	if x < -700 || x > 700 { // the scaling below cannot underflow or overflow properly
		return math.Exp(x)
	}
	n := x*(tableSize/math.Ln2) + roundingShift
	bits := math.Float64bits(n)
	n -= roundingShift
	r := x - n*(ln2High/tableSize) - n*(ln2Low/tableSize)
	scale := math.Float64frombits(math.Float64bits(expTable[bits%tableSize]) + bits>>tableBits<<52)
	rr := r * r
	return scale + scale*(r+rr*(0.5+r*(1.0/6))+rr*rr*(1.0/24+r*(1.0/120)))
}

// logRatio returns ln(hi/lo) for hi ≥ lo > 0. It keeps its relative accuracy when
// the two are close, which a tiny dev needs, and when their ratio overflows.
func logRatio(hi, lo float64) float64 {
	u := (hi - lo) / lo
	if u > 1e300 {
		return logMulDiv(hi, 1, lo)
	}
	// 1 + u = c (1 + r), where c keeps the leading tableBits of its fraction.
	const dropped = 52 - tableBits
	top := (math.Float64bits(1+u) + 1<<(dropped-1)) >> dropped
	c := math.Float64frombits(top << dropped)
	r := (u - (c - 1)) / c
	rr := r * r
	logC := float64(int(top>>tableBits)-1023)*math.Ln2 + logTable[top%tableSize]
	return logC + r + (rr*(r*(1.0/3)-0.5) + rr*rr*(r*0.2-0.25+rr*(r*(1.0/7)-1.0/6)))
}

// logMulDiv returns ln(ab/c) for positive a, b and c, free of overflow and underflow.
func logMulDiv(a, b, c float64) float64 {
	a, expA := math.Frexp(a)
	b, expB := math.Frexp(b)
	c, expC := math.Frexp(c)
	return math.Log(a*b/c) + float64(expA+expB-expC)*math.Ln2
}
