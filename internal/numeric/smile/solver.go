package smile

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// solver finds the log weights θ of a grid that minimise
//
//	Σ precision·(row·exp(θ) − target)² + (θ − prior)ᵀ (smoothing·rough + stiff) (θ − prior).
//
// Working in logs keeps the weights positive, and makes "smooth" mean the same in a tail as at the peak
// (Eilers and Marx, "Flexible smoothing with B-splines and penalties", 1996).
type solver struct {
	n                 int
	rows              []float64 // n values for each observation
	target, precision []float64
	prior, theta      []float64
	rough, stiff      []float64 // n×n
	smoothing         float64
	temper            float64 // multiplies both penalties while approaching
	// unfinished says that the last descent met its limit of steps while it was still gaining.
	unfinished bool

	gram, moment []float64 // the observations, reduced to n×n and n
	factor       []float64 // Cholesky factor of the last Gauss-Newton matrix
	// Scratch.
	weights, gradient, trial, offset, work []float64
}

func newSolver(prior []float64, stiffness float64, taper func(int) float64) *solver {
	n := len(prior)
	vector := func() []float64 { return make([]float64, n) }
	return &solver{
		n: n, smoothing: 30, temper: 1, prior: prior, theta: append([]float64(nil), prior...),
		rough: differences(n, taper, -1, 3, -3, 1),
		stiff: differences(n, func(int) float64 { return stiffness }, 1, -2, 1),
		gram:  make([]float64, n*n), factor: make([]float64, n*n), moment: vector(),
		weights: vector(), gradient: vector(), trial: vector(), offset: vector(), work: vector(),
	}
}

// band is the number of diagonals on each side that a penalty fills.
const band = 3

// differences returns scale·DᵀD for the difference operator D with this stencil.
func differences(n int, weight func(int) float64, stencil ...float64) []float64 {
	penalty := make([]float64, n*n)
	for start := 0; start+len(stencil) <= n; start++ {
		scale := weight(start)
		for i, a := range stencil {
			for j, b := range stencil {
				penalty[(start+i)*n+start+j] += scale * a * b
			}
		}
	}
	return penalty
}

// observe adds an observation, and returns its row for the caller to fill.
func (s *solver) observe(target float64) []float64 {
	s.target, s.precision = append(s.target, target), append(s.precision, 0)
	s.rows = append(s.rows, make([]float64, s.n)...)
	return s.row(len(s.target) - 1)
}

func (s *solver) row(i int) []float64 { return s.rows[i*s.n : (i+1)*s.n] }

// residual returns model less target for observation i, after solve.
func (s *solver) residual(i int) float64 { return floats.Dot(s.row(i), s.weights) - s.target[i] }

// reduce forms the normal equations, after which an iteration's cost does not depend on the number of quotes.
func (s *solver) reduce() {
	n := s.n
	clear(s.gram)
	clear(s.moment)
	for i, precision := range s.precision {
		row := s.row(i)
		for j, v := range row {
			v *= precision
			if v != 0 {
				floats.AddScaled(s.gram[j*n+j:(j+1)*n], v, row[j:])
				s.moment[j] += v * s.target[i]
			}
		}
	}
	for i := range n {
		for j := range i {
			s.gram[i*n+j] = s.gram[j*n+i]
		}
	}
}

// objective returns the function to minimise, less a constant, and leaves the weights and
// minus half the gradient at theta.
func (s *solver) objective(theta []float64) float64 {
	n := s.n
	for i, t := range theta {
		s.weights[i], s.offset[i] = math.Exp(t), t-s.prior[i]
	}
	total := 0.0
	for i, w := range s.weights {
		fitted := floats.Dot(s.gram[i*n:(i+1)*n], s.weights)
		pull := 0.0
		for j := max(i-band, 0); j <= min(i+band, n-1); j++ {
			pull += s.penalty(i*n+j) * s.offset[j]
		}
		total += w*(fitted-2*s.moment[i]) + s.offset[i]*pull
		s.gradient[i] = w*(s.moment[i]-fitted) - pull
	}
	return total
}

func (s *solver) penalty(at int) float64 { return s.temper * (s.smoothing*s.rough[at] + s.stiff[at]) }

func (s *solver) triangle() blas64.Triangular {
	return blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: s.n, Stride: s.n, Data: s.factor}
}

// factorize prepares the Gauss-Newton matrix at the current weights.
func (s *solver) factorize() bool {
	n := s.n
	for i, wi := range s.weights {
		for j := i; j < n; j++ {
			s.factor[i*n+j] = wi*s.weights[j]*s.gram[i*n+j] + s.penalty(i*n+j)
		}
		s.factor[i*n+i] *= 1 + 1e-13 // rounding must not make it indefinite
	}
	_, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: n, Stride: n, Data: s.factor})
	return ok
}

// newton overwrites v with the Gauss-Newton matrix's inverse times v.
func (s *solver) newton(v []float64) {
	vector := blas64.Vector{N: s.n, Inc: 1, Data: v}
	blas64.Trsv(blas.Trans, s.triangle(), vector)
	blas64.Trsv(blas.NoTrans, s.triangle(), vector)
}

// approach brings θ near the solution by way of much stiffer problems. From afar the quotes
// are thousands of standard errors away, and a full-strength step throws the tails about.
func (s *solver) approach() {
	s.reduce()
	for s.temper = 1e6; s.temper > 1; s.temper /= 100 {
		s.descend(s.temper)
	}
}

// solve refits after a change of precisions or smoothing. It reports false if the equations are singular.
func (s *solver) solve() bool {
	s.reduce()
	return s.descend(0.1)
}

// descend runs Gauss-Newton until a step would gain less than tolerance, in units of one quote's variance.
// It reports false if the equations are singular.
func (s *solver) descend(tolerance float64) bool {
	n := s.n
	best := s.objective(s.theta)
	step, bend := make([]float64, n), make([]float64, n)
	const maxSteps = 60 // a usual descent takes under ten
	s.unfinished = false
	for range maxSteps {
		if !s.factorize() {
			return false
		}
		copy(step, s.gradient)
		s.newton(step)
		if floats.Dot(step, s.gradient) < tolerance {
			return true
		}
		// Prices are linear in exp(θ), so the valley curves. Follow it to second order
		// (Transtrum and Sethna's geodesic acceleration, 2012).
		for i, d := range step {
			s.work[i] = s.weights[i] * d * d / 2
		}
		for i, w := range s.weights {
			bend[i] = -w * floats.Dot(s.gram[i*n:(i+1)*n], s.work)
		}
		s.newton(bend)
		length := min(1, 6/floats.Norm(step, math.Inf(1)))
		for ; length > 1e-4; length /= 2 {
			for i := range s.trial {
				s.trial[i] = s.theta[i] + length*(step[i]+length*bend[i])
			}
			if value := s.objective(s.trial); value < best {
				best, s.theta, s.trial = value, s.trial, s.theta
				break
			}
		}
		if length <= 1e-4 {
			s.objective(s.theta)
			return true // no step gains, so this is the minimum to within rounding
		}
	}
	s.unfinished = true
	return true
}

// retune moves the smoothing towards the value that makes the quotes most likely (Wood and Fasiolo,
// "A generalized Fellner-Schall method", 2017).
func (s *solver) retune() {
	n := s.n
	if _, ok := lapack64.Potri(s.triangle()); !ok {
		return
	}
	var roughTrace, stiffTrace, roughness float64
	for i := range n {
		for j := max(i-band, 0); j <= min(i+band, n-1); j++ {
			inverse := s.factor[min(i, j)*n+max(i, j)]
			roughTrace += inverse * s.rough[i*n+j]
			stiffTrace += inverse * s.stiff[i*n+j]
			roughness += s.offset[i] * s.rough[i*n+j] * s.offset[j]
		}
	}
	freedom := float64(n) - s.smoothing*roughTrace - stiffTrace
	const (
		unpenalised = 3 // third differences leave a parabola free
		// The most likely smoothing suits a desk less than a little under it, which gives quotes back closer.
		caution     = 0.3
		least, most = 0.1, 1e5
	)
	s.smoothing = min(max(caution*max(freedom-unpenalised, 0.5)/(roughness+1e-12), least), most)
}
