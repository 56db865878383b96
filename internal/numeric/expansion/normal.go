package expansion

import "math"

// pair holds a number for each of the two corrections.
type pair struct{ fast, slow float64 }

func (a pair) dot(b pair) float64 { return a.fast*b.fast + a.slow*b.slow }

// normal is the normal equations of y ≈ fast·f + slow·s, as inner products. It
// is solved by hand because a fit solves it some ten thousand times.
type normal struct {
	ff, fs, ss float64
	y          pair
}

// collinear is the squared sine of the angle below which two columns count as one.
const collinear = 1e-13

// times multiplies x by the equations' matrix.
func (n normal) times(x pair) pair {
	return pair{n.ff*x.fast + n.fs*x.slow, n.fs*x.fast + n.ss*x.slow}
}

// solve leaves a coefficient at 0 if it is held or its column adds nothing.
func (n normal) solve(p *problem) pair {
	det := n.ff*n.ss - n.fs*n.fs
	switch {
	case p.freeV0 && det > collinear*n.ff*n.ss:
		return pair{(n.y.fast*n.ss - n.y.slow*n.fs) / det, (n.y.slow*n.ff - n.y.fast*n.fs) / det}
	case p.freeV3 && n.ff > 0:
		return pair{fast: n.y.fast / n.ff}
	}
	return pair{}
}

// solveWithin returns the best x whose squared length, under the matrix of size, is at most room.
// penalty is that limit's Lagrange multiplier: 0 unless the limit binds.
func (n normal) solveWithin(p *problem, size normal, room float64) (x pair, penalty float64) {
	// Newton's method on 1/length, which is nearly straight in the penalty, needs a handful of steps.
	const steps, tolerance = 30, 1e-12
	for range steps {
		damped := normal{n.ff + penalty*size.ff, n.fs + penalty*size.fs, n.ss + penalty*size.ss, n.y}
		x = damped.solve(p)
		damped.y = size.times(x)
		squared := x.dot(damped.y)
		if !(squared > room*(1+tolerance)) {
			break
		}
		penalty += (math.Sqrt(squared/room) - 1) * squared / damped.y.dot(damped.solve(p))
	}
	return x, penalty
}
