package smile

import (
	"math"
	"sync/atomic"

	"github.com/futvol/futvol/internal/numeric/chebyshev"
)

// devTable gives a listed smile's implied deviation by lookup, in place of a sum over its components and an inversion.
// Each piece is a polynomial that matches those to twelve digits. It is made when it is first needed, and is the same
// whoever makes it, so no answer depends on what was asked before.
type devTable struct {
	bend   float64 // about the deviation at the money
	pieces [2 * tableReach]atomic.Pointer[piece]
}

const tableReach, tableTerms = 32, 16 // pieces on each side of the money; terms in each

func newDevTable(variance float64) *devTable { return &devTable{bend: 1.25 * math.Sqrt(variance)} }

// place runs from −1 to 1 as the strike runs from 0 to infinity. It moves fastest at the money, so pieces
// are short there, as components are. It needs no logarithm.
func (t *devTable) place(strike float64) float64 {
	return (1 + t.bend) * (strike - 1) / (t.bend*(strike+1) + math.Abs(strike-1))
}

// strike is the inverse of place.
func (t *devTable) strike(place float64) float64 {
	u := place * t.bend / (1 + t.bend - math.Abs(place))
	return (1 + u) / (1 - u)
}

// piece is a polynomial by rising powers. It is all 0 where none is close enough.
type piece [tableTerms]float64

// at returns the deviation of m at a strike, or 0 if the table has none.
func (t *devTable) at(m *mixture, strike float64) float64 {
	place := tableReach * (1 + t.place(strike))
	if !(place >= 1 && place < 2*tableReach-1) { // the outermost two never end
		return 0
	}
	i := int(place)
	p := t.pieces[i].Load()
	if p == nil {
		p = t.fit(m, i)
		t.pieces[i].Store(p)
	}
	u := 2*(place-float64(i)) - 1
	u2 := u * u
	u4 := u2 * u2
	// Estrin's scheme has a quarter of the latency of Horner's.
	four := func(i int) float64 { return p[i] + p[i+1]*u + u2*(p[i+2]+p[i+3]*u) }
	return four(0) + u4*four(4) + u4*u4*(four(8)+u4*four(12))
}

func (t *devTable) fit(m *mixture, i int) *piece {
	series := chebyshev.Fit(tableTerms, func(u float64) float64 {
		strike := t.strike((float64(i)+(u+1)/2)/tableReach - 1)
		return m.at(strike).Dev(strike)
	})
	const tolerance = 1e-13
	if !(math.Abs(series[tableTerms-1])+math.Abs(series[tableTerms-2]) < tolerance*series[0]) {
		return new(piece)
	}
	return (*piece)(chebyshev.Powers(series))
}
