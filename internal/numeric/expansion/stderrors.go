package expansion

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// The coordinates of an estimate.
const (
	byKappa = iota
	byEta
	byFast
	bySlow
	coordinates
)

const (
	// kappaBump is the step of the central difference in κ; it is below MinKappa.
	kappaBump = 1e-4
	// maxCondition is the condition number, with unit columns, beyond which the
	// error of that difference could pass for information.
	maxCondition = 1e7
)

// free lists the coordinates that the problem fits.
func (p *problem) free() []int {
	var free []int
	for c, isFree := range [coordinates]bool{p.freeKappa, true, p.freeV3, p.freeV0} {
		if isFree {
			free = append(free, c)
		}
	}
	return free
}

// stdErrors carries independent vol errors of one size through the linearised
// estimator. Each method solves Zᵀ·residuals = 0 for some Z, so errors ε in the
// rows move the estimate by (ZᵀJ)⁻¹Zᵀε, where J is the model's Jacobian. It
// reports false if the design is singular.
func (p *problem) stdErrors(e estimate) (Params, bool) {
	jacobian, z, residuals := p.linearise(e)
	span, ok := orthonormal(jacobian)
	if !ok {
		return Params{}, false
	}
	noise := p.noise(span, residuals)
	if p.staged {
		span, ok = orthonormal(z)
		if !ok {
			return Params{}, false
		}
	}
	// span has orthonormal columns, so it drops out of the norms below.
	var projected, response mat.Dense
	projected.Mul(span.T(), jacobian)
	if response.Inverse(&projected) != nil {
		return Params{}, false
	}

	free := p.free()
	var out [coordinates]float64
	for _, c := range free {
		gradient, moved := e.paramGradient(c), mat.NewVecDense(len(free), nil)
		for j, by := range free {
			moved.AddScaledVec(moved, gradient[by], response.RowView(j))
		}
		out[c] = noise * moved.Norm(2)
		if !positive(out[c]) {
			return Params{}, false
		}
	}
	return Params{Kappa: out[byKappa], EtaBar: out[byEta], V3: out[byFast], V0: out[bySlow]}, true
}

// paramGradient differentiates κ, η̄, V3 or V0, chosen by c, in the estimate's coordinates.
func (e estimate) paramGradient(c int) (g [coordinates]float64) {
	p, cube := e.params(), e.eta*e.eta*e.eta
	switch c {
	case byFast:
		g[byEta], g[byFast] = 3*p.V3/e.eta, cube
	case bySlow:
		g[byKappa], g[byEta], g[bySlow] = -p.V0/e.kappa, 3*p.V0/e.eta, cube/(2*e.kappa)
	default:
		g[c] = 1
	}
	return g
}

// linearise returns J, the three-stage Z and the residuals, with two rows for
// each slice and a column for each free coordinate.
func (p *problem) linearise(e estimate) (jacobian, z *mat.Dense, residuals *mat.VecDense) {
	free, rows := p.free(), 2*len(p.slices)
	jacobian, z = mat.NewDense(rows, len(free), nil), mat.NewDense(rows, len(free), nil)
	residuals = mat.NewVecDense(rows, nil)
	for i := range p.slices {
		s := &p.slices[i]
		level, tilt := e.residuals(s, s.basis(e.kappa))
		residuals.SetVec(2*i, level)
		residuals.SetVec(2*i+1, tilt)

		intercept, slope := e.lineGradient(s)
		for j, c := range free {
			level, tilt = s.rows(intercept[c], slope[c])
			jacobian.Set(2*i, j, level)
			jacobian.Set(2*i+1, j, tilt)
			switch {
			case !p.staged:
			case c == byEta: // Stage 3 sees the intercepts alone.
				z.Set(2*i, j, intercept[c]/s.rootN)
				z.Set(2*i+1, j, -intercept[c]*s.meanX/s.spread)
			default: // Stage 2 sees the slopes alone.
				z.Set(2*i+1, j, slope[c]/s.spread)
			}
		}
	}
	return jacobian, z, residuals
}

// lineGradient differentiates the model's line at s in each coordinate.
func (e estimate) lineGradient(s *slice) (intercept, slope [coordinates]float64) {
	b := s.basis(e.kappa)
	upIntercept, upSlope := e.line(s.basis(e.kappa + kappaBump))
	downIntercept, downSlope := e.line(s.basis(e.kappa - kappaBump))
	intercept[byKappa] = (upIntercept - downIntercept) / (2 * kappaBump)
	slope[byKappa] = (upSlope - downSlope) / (2 * kappaBump)
	intercept[byEta] = b.bBar + 2*e.eta*e.lift(b)
	intercept[byFast], slope[byFast] = e.eta*e.eta*b.bFast, b.aFast
	intercept[bySlow], slope[bySlow] = e.eta*e.eta*b.bSlow, b.aSlow
	return intercept, slope
}

// noise estimates the deviation of one vol's error from the part of the
// residuals that no change of parameters removes; span is the part that one
// does. It is at least the rounding of a vol.
func (p *problem) noise(span *mat.Dense, residuals *mat.VecDense) float64 {
	var along, rest mat.VecDense
	along.MulVec(span.T(), residuals)
	rest.MulVec(span, &along)
	rest.SubVec(residuals, &rest)
	sum := mat.Dot(&rest, &rest)
	for i := range p.slices {
		sum += p.slices[i].scatter + square(epsilon*p.slices[i].rootN*p.slices[i].meanVol)
	}
	return math.Sqrt(sum / float64(countQuotes(p.slices)-along.Len()))
}

// orthonormal returns an orthonormal basis of m's columns, or false if they are dependent.
func orthonormal(m *mat.Dense) (*mat.Dense, bool) {
	rows, cols := m.Dims()
	unit := mat.DenseCopyOf(m)
	for j := range cols {
		column := unit.ColView(j).(*mat.VecDense)
		norm := column.Norm(2)
		if !positive(norm) || !finite(1/norm) {
			return nil, false
		}
		column.ScaleVec(1/norm, column)
	}
	var svd mat.SVD
	if rows < cols || !svd.Factorize(unit, mat.SVDThinU) || svd.Cond() > maxCondition {
		return nil, false
	}
	var u mat.Dense
	svd.UTo(&u)
	return &u, true
}
