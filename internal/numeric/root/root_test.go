package root_test

import (
	"math"
	"testing"

	"github.com/futvol/futvol/internal/numeric/root"
)

func TestBetween(t *testing.T) {
	for name, c := range map[string]struct {
		f    func(float64) float64
		want float64
	}{
		"smooth":    {func(x float64) float64 { return x*x - 2 }, math.Sqrt2},
		"very flat": {func(x float64) float64 { return math.Exp(-40*x) - math.Exp(-20) }, 0.5},
		"a jump":    {func(x float64) float64 { return math.Copysign(1+math.Abs(x-1), x-1) }, 1},
	} {
		got := root.Between(c.f, root.Point{X: 0, Y: c.f(0)}, root.Point{X: 3, Y: c.f(3)}, 0)
		if !(math.Abs(got.X-c.want) < 1e-12) {
			t.Errorf("%s: got %v, want %v", name, got.X, c.want)
		}
	}
}
