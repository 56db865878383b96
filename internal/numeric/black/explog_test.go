package black

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The tolerance is ours, 5e-16, plus one rounding in package math.
func TestExpAndLogAgainstPackageMath(t *testing.T) {
	const tolerance = 5e-16 + epsilon
	rng := rand.New(rand.NewPCG(4, 76))
	for range 100_000 {
		x := logUniform(rng, 1e-6, 709) * float64(randomRight(rng))
		within(t, "exp", x, Exp(x), math.Exp(x), tolerance*math.Exp(x))
		for _, hi := range []float64{1 + logUniform(rng, 1e-16, 10), logUniform(rng, 1, 1e307)} {
			within(t, "logRatio", hi, logRatio(hi, 1), math.Log(hi), tolerance*math.Log(hi))
		}
	}
	for _, x := range []float64{math.Inf(-1), -800, -720, 0, 720, math.Inf(1)} {
		within(t, "exp", x, Exp(x), math.Exp(x), 0)
	}
	if !math.IsNaN(Exp(math.NaN())) {
		t.Error("exp hides a NaN")
	}
}
