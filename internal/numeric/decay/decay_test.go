package decay_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/futvol/futvol/internal/numeric/decay"
	"github.com/futvol/futvol/internal/testkit"
)

// simpson returns the mean of f from 0 to end.
func simpson(end float64, f func(float64) float64) (mean float64) {
	const panels = 4000
	h := end / panels
	for i := range panels {
		x := float64(i) * h
		mean += (f(x) + 4*f(x+h/2) + f(x+h)) / (6 * panels)
	}
	return mean
}

func TestOverKeepsItsRelativePrecision(t *testing.T) {
	for _, x := range []float64{0, 1e-300, 1e-17, 1e-9, 0.1, math.Ln2 - 1e-9, math.Ln2, 1, 8} {
		f, mean := decay.Over(x), simpson(x, func(s float64) float64 { return math.Exp(-s) })
		testkit.Near(t, fmt.Sprint("Left at ", x), f.Left, math.Exp(-x), 1e-15*math.Exp(-x))
		testkit.Near(t, fmt.Sprint("Gone at ", x), f.Gone, x*mean, 1e-12*x*mean)
		testkit.Near(t, fmt.Sprint("Mean at ", x), f.Mean, mean, 1e-12*mean)
	}
	if f := decay.Over(1000); f != (decay.Factor{Gone: 1, Mean: 0.001}) {
		t.Errorf("past underflow the factor is %+v", f)
	}
}

func TestMeanAgainstQuadrature(t *testing.T) {
	for _, c := range []float64{0, 1e-12, 0.3, 4} {
		for _, t0 := range []float64{0, 1e-9, 0.5, 2} {
			want := simpson(t0, func(s float64) float64 { return math.Exp(-c * (2 - s)) })
			testkit.Near(t, fmt.Sprintf("λ(%v) to %v", c, t0), decay.Mean(c, t0, 2), want, 1e-12*want)
		}
	}
}
