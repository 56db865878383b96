//go:build !amd64 || purego

package dense

// Other processors take the portable loop, and never call the function below.
const hasVectors = false

func vectorCombine(_ *float64, _ int, _ *float64, _ int, _ *float64, _ int) {}
