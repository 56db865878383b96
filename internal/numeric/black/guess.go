package black

import "math"

// The first guess at an implied dev comes by way of the normal model, whose inverse depends
// on one variable and so fits a small table. There a strike z standard deviations from the
// future has the time value gap × ψ(z)/z, where gap = |f − k| and ψ(z) = φ(z) − z Φ(−z).
// The table maps v = 1 + gap/value to the standard deviation over (value + gap), which is
// 1/(ψ(z) + z). The bits of v choose the row, which spaces rows geometrically at no cost.
const (
	guessOctaves = 48 // v < 2⁴⁸ reaches z = 7.4
	guessRowBits = 4  // 16 quadratics an octave are good to 1e-5
	guessShift   = 52 - guessRowBits
)

// Row i of guessTable holds a quadratic in v − guessRowStart(i).
var guessTable = newGuessTable()

func guessRowStart(i uint64) float64 {
	return math.Float64frombits(bitsOfOne + i<<guessShift)
}

// guessNormalRatio reads the table at v, or declines beyond its end.
func guessNormalRatio(v float64) (ratio float64, ok bool) {
	i := (math.Float64bits(v) - bitsOfOne) >> guessShift
	if i >= uint64(len(guessTable)) {
		return 0, false
	}
	c, u := &guessTable[i], v-guessRowStart(i)
	return c[0] + u*(c[1]+u*c[2]), true
}

// guessDev estimates dev from a time value, or declines. The estimate is within 1e-4 for
// dev up to 1.1 and h up to 2.75, and within 5% for any value up to lo/2.
func guessDev(lo, hi, h, value float64) (dev float64, ok bool) {
	gap := hi - lo
	ratio, ok := guessNormalRatio(1 + gap/value)
	// The series below diverges from h = 2π, and polish needs a value far from underflow.
	if !ok || h > 5 || value < 1e-290 {
		return 0, false
	}
	scale := value / lo
	if gap > 0 {
		scale = h * (1 + value/gap)
	}
	// s = h/z is the normal model's deviation over the logarithmic mean of f and k.
	s := scale * ratio

	// dev/s as a double Taylor series, to total degree 4 in h² and s², from expanding both
	// models' prices in dev. testdata/generate.py prints the coefficients.
	x, y := h*h, s*s
	c1 := 1.0/24 - x*(1.0/2880) + x*x*(1.0/181440-x*(1.0/9676800))
	c2 := 7.0/1920 - x*(29.0/483840) + x*x*1.1797977e-6
	c3 := 127.0/322560 - x*9.5847801e-6
	const c4 = 4.7030441e-5
	return s * (1 + y*c1 + y*y*(c2+y*(c3+y*c4))), true
}

// newGuessTable passes a quadratic through the ends and the middle of each row.
func newGuessTable() (table [guessOctaves << guessRowBits][3]float64) {
	z := 0.0
	// at solves z = (v−1) ψ(z) by Newton's method. Calls come in rising v, so the last z starts it.
	at := func(v float64) float64 {
		var psi float64
		for range 4 {
			tail, pdf := CDFAndPDF(-z)
			psi = pdf - z*tail
			z += ((v-1)*psi - z) / (1 + (v-1)*tail)
		}
		return 1 / (psi + z)
	}
	left := at(1)
	for i := range uint64(len(table)) {
		start := guessRowStart(i)
		width := guessRowStart(i+1) - start
		middle := at(start + width/2)
		right := at(start + width)
		table[i] = [3]float64{left, (4*middle - 3*left - right) / width,
			2 * (left - 2*middle + right) / (width * width)}
		left = right
	}
	return table
}
