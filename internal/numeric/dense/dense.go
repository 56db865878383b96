// Package dense solves the small symmetric systems of a smile's fit, which have about forty unknowns.
// At that size a general library spends most of its time in calls. Here one loop does nearly all the work,
// and has a form in assembly.
package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// lanes is the number of columns that the assembly takes at once.
const lanes = 16

// Matrix is a list of rows. Each is followed by zeros, up to a multiple of lanes.
type Matrix struct {
	columns, stride int
	data            []float64
}

// New returns a matrix of zeros.
func New(rows, columns int) Matrix {
	stride := (columns + lanes - 1) / lanes * lanes
	return Matrix{columns, stride, make([]float64, rows*stride)}
}

// Column sets out to column j, times factors.
func (m *Matrix) Column(j int, factors, out []float64) {
	for i := range out {
		out[i] = factors[i] * m.data[i*m.stride+j]
	}
}

// Row returns row i, to read or write.
func (m *Matrix) Row(i int) []float64 { return m.data[i*m.stride:][:m.columns] }

// SetRows cuts the matrix to so many rows, or adds rows of zeros.
func (m *Matrix) SetRows(rows int) {
	size := rows * m.stride
	m.data = append(m.data[:min(size, len(m.data))], make([]float64, max(size-len(m.data), 0))...)
}

// Combine adds factors[k] times row first + k of another matrix to row i, for each k.
// The columns before from are skipped, or some of them: the caller must not mind which.
func (m *Matrix) Combine(i, from int, factors []float64, other *Matrix, first int) {
	if len(factors) == 0 {
		return
	}
	from -= from % lanes
	out := m.data[i*m.stride:][from:m.stride]
	rows := other.data[first*m.stride:][from : len(factors)*m.stride]
	if hasVectors {
		vectorCombine(&out[0], len(out), &factors[0], len(factors), &rows[0], m.stride)
		return
	}
	portableCombine(out, factors, rows, m.stride)
}

func portableCombine(out, factors, rows []float64, stride int) {
	for k, factor := range factors {
		floats.AddScaled(out, factor, rows[k*stride:][:len(out)])
	}
}

// Cholesky is the factor U of a symmetric matrix UᵀU.
type Cholesky struct {
	// Matrix takes the upper triangle of the matrix, and Factorize turns that into U.
	Matrix
	inverse Matrix
	scratch []float64
}

// NewCholesky returns room for a matrix of n by n.
func NewCholesky(n int) *Cholesky { return &Cholesky{New(n, n), New(n, n), make([]float64, n)} }

// Factorize reports false if the matrix is not positive definite.
func (c *Cholesky) Factorize() bool {
	for j := range c.columns {
		above := c.scratch[:j]
		for k := range above {
			above[k] = -c.data[k*c.stride+j]
		}
		c.Combine(j, j, above, &c.Matrix, 0)
		row := c.Row(j)
		if !(row[j] > 0) {
			return false
		}
		clear(row[j-j%lanes : j])
		scale := 1 / math.Sqrt(row[j])
		for i := j; i < len(row); i++ {
			row[i] *= scale
		}
	}
	return true
}

// Solve overwrites v with the matrix's inverse times v.
func (c *Cholesky) Solve(v []float64) {
	for i := range v {
		row := c.Row(i)
		v[i] /= row[i]
		floats.AddScaled(v[i+1:], -v[i], row[i+1:])
	}
	for i := len(v) - 1; i >= 0; i-- {
		row := c.Row(i)
		v[i] = (v[i] - floats.Dot(row[i+1:], v[i+1:])) / row[i]
	}
}

// Inverse returns the matrix's inverse, which is valid until the next call. U times it is lower triangular,
// so each row follows from those below (Takahashi, Fagan and Chin, 1973).
func (c *Cholesky) Inverse() *Matrix {
	z := &c.inverse
	clear(z.data)
	for i := c.columns - 1; i >= 0; i-- {
		u, row := c.Row(i), z.Row(i)
		factors := floats.ScaleTo(c.scratch[i+1:], -1/u[i], u[i+1:])
		z.Combine(i, i, factors, z, i+1)
		row[i] = 1/(u[i]*u[i]) + floats.Dot(factors, row[i+1:])
		for j := i + 1; j < len(row); j++ {
			z.data[j*z.stride+i] = row[j]
		}
	}
	return z
}
