package chebyshev

import (
	"math"
	"testing"
)

func TestACubicComesBack(t *testing.T) {
	// 4x³ − 3x is the third Chebyshev polynomial.
	series := Fit(6, func(x float64) float64 { return 2 + 4*x*x*x - 3*x })
	for name, c := range map[string][2][]float64{
		"series": {series, {2, 0, 0, 1, 0, 0}}, "powers": {Powers(series), {2, -3, 0, 4, 0, 0}},
	} {
		for i, want := range c[1] {
			if !(math.Abs(c[0][i]-want) < 1e-13) {
				t.Errorf("the %s are %v, want %v", name, c[0], c[1])
			}
		}
	}
}
