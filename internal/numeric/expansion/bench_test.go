package expansion

import (
	"math/rand/v2"
	"testing"

	"github.com/futvol/futvol/internal/numeric/black"
)

func BenchmarkAt(b *testing.B) {
	for b.Loop() {
		table2.At(0.75, 0.83)
	}
}

func BenchmarkVanilla(b *testing.B) {
	e := table2.At(0.75, 0.83)
	for i := 0; b.Loop(); i++ {
		e.Vanilla(black.Call, 100, float64(70+i%64)).Greeks.Discount(0.75, 0.03)
	}
}

func BenchmarkDigital(b *testing.B) {
	e := table2.At(0.75, 0.83)
	for i := 0; b.Loop(); i++ {
		e.Digital(black.Call, 100, float64(70+i%64)).Greeks.Discount(0.75, 0.03)
	}
}

func BenchmarkCalibrate(b *testing.B) {
	smiles := addNoise(rand.New(rand.NewPCG(1, 1)), chain(table2, 27, 37), 0.003)
	for _, method := range methods {
		b.Run(string(method), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Calibrate(smiles, FitOptions{Method: method}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
