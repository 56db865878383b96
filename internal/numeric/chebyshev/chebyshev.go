// Package chebyshev approximates a smooth function on [−1, 1] by a polynomial.
package chebyshev

import "math"

// Fit returns the first n coefficients of the Chebyshev series that matches f at n points.
// The size of the last ones tells its error.
func Fit(n int, f func(t float64) float64) []float64 {
	cosines, series := make([]float64, 4*n), make([]float64, n)
	for i := range cosines {
		cosines[i] = math.Cos(math.Pi * float64(i) / float64(2*n))
	}
	for i := range n {
		value := f(cosines[2*i+1]) * 2 / float64(n)
		for j := range series {
			series[j] += value * cosines[j*(2*i+1)%(4*n)]
		}
	}
	series[0] /= 2
	return series
}

// Powers returns a series as coefficients of rising powers. That loses no digits if the series falls quickly.
func Powers(series []float64) []float64 {
	n := len(series)
	powers, before, current := make([]float64, n), make([]float64, n+1), make([]float64, n+1)
	before[1], current[0] = 1, 1 // T₋₁ is T₁
	for _, c := range series {
		for i := range powers {
			powers[i] += c * current[i]
		}
		for i := range before {
			if before[i] = -before[i]; i > 0 {
				before[i] += 2 * current[i-1]
			}
		}
		before, current = current, before
	}
	return powers
}
