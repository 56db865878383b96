package dense

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func random(rng *rand.Rand, rows, columns int) Matrix {
	m := New(rows, columns)
	for i := range rows {
		for j := range columns {
			m.Row(i)[j] = rng.NormFloat64()
		}
	}
	return m
}

func (m *Matrix) gonum() mat.Matrix {
	rows := len(m.data) / m.stride
	return mat.NewDense(rows, m.stride, m.data).Slice(0, rows, 0, m.columns)
}

func TestBothFormsOfCombineAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 1; n < 70; n++ {
		rows, out := random(rng, n+2, n), random(rng, 3, n)
		want, factors, from := slices.Clone(out.data), out.Row(0), rng.IntN(n)/lanes*lanes
		portableCombine(want[out.stride+from:2*out.stride], factors, rows.data[out.stride+from:], out.stride)
		if out.Combine(1, from, factors, &rows, 1); !floats.EqualApprox(out.data, want, 1e-13) {
			t.Fatalf("%d columns from %d: got %v, want %v", n, from, out.data, want)
		}
	}
}

func TestCholeskyAgainstGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for n := 1; n < 70; n++ {
		root, c := random(rng, 2*n, n), NewCholesky(n)
		var a, inverse mat.Dense
		a.Mul(root.gonum().T(), root.gonum())
		if err := inverse.Inverse(&a); err != nil {
			t.Fatal(err)
		}
		for range 2 { // what one use leaves behind must not reach the next
			for i := range n {
				copy(c.Row(i)[i:], a.RawRowView(i)[i:])
			}
			var want mat.VecDense
			v := slices.Clone(root.Row(0))
			want.MulVec(&inverse, mat.NewVecDense(n, v))
			if !c.Factorize() || !mat.EqualApprox(c.Inverse().gonum(), &inverse, 1e-11) {
				t.Fatalf("size %d: the inverse differs", n)
			}
			if c.Solve(v); !floats.EqualApprox(v, want.RawVector().Data, 1e-11) {
				t.Fatalf("size %d: got %v, want %v", n, v, want)
			}
		}
		if c.Row(0)[0] = -1; c.Factorize() {
			t.Fatalf("size %d: a matrix that is not positive definite has a factor", n)
		}
	}
}
