// Package root finds where a function of one number is zero.
package root

import "math"

// Point is a number and the function's value there.
type Point struct{ X, Y float64 }

// Brackets reports whether the function has opposite signs at a and b.
func Brackets(a, b Point) bool { return a.Y < 0 && b.Y > 0 || a.Y > 0 && b.Y < 0 }

// Between returns the best point that it finds between two that bracket a zero. It stops when the value is within
// tolerance of 0, or the bracket has closed, as it does on a jump. So the caller must check the value.
//
// It is false position, with the end that stays scaled down by the rule of Anderson and Björck (1973).
func Between(f func(float64) float64, a, b Point, tolerance float64) Point {
	const steps, slow = 100, 12 // a smooth function needs about six; after slow, every other step bisects
	best := b
	for i := 0; i < steps && math.Abs(best.Y) > tolerance; i++ {
		x := b.X - b.Y*(b.X-a.X)/(b.Y-a.Y)
		if inside := (x-a.X)*(x-b.X) < 0; !inside || i >= slow && i%2 == 0 {
			x = a.X/2 + b.X/2
		}
		if x == a.X || x == b.X {
			break
		}
		next := Point{x, f(x)}
		switch scale := 1 - next.Y/b.Y; {
		case Brackets(next, b):
			a = b
		case scale > 0:
			a.Y *= scale
		default:
			a.Y /= 2
		}
		b = next
		if math.Abs(b.Y) < math.Abs(best.Y) {
			best = b
		}
	}
	return best
}
