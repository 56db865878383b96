package black

import (
	"math"
	"math/rand/v2"
	"testing"
)

type quote struct {
	right                     Right
	f, k, vol, t, rate, price float64
}

// marketQuotes draws calls and puts on a future at 70: 7 to 730 days, vols
// from 0.15 to 0.75, and strikes within 2.5 deviations. Prices are undiscounted.
func marketQuotes(n int) []quote {
	rng := rand.New(rand.NewPCG(3, 76))
	quotes := make([]quote, n)
	for i := range quotes {
		q := quote{right: randomRight(rng), f: 70, vol: 0.15 + 0.6*rng.Float64(), t: float64(7+rng.IntN(724)) / 365, rate: 0.04}
		dev := q.vol * math.Sqrt(q.t)
		q.k = q.f * math.Exp(dev*(5*rng.Float64()-2.5))
		q.price = Price(q.right, q.f, q.k, dev)
		quotes[i] = q
	}
	return quotes
}

var sink float64

// benchmark cycles through more quotes than a branch predictor can learn.
func benchmark(b *testing.B, fn func(*quote) float64) {
	const n = 1 << 16
	quotes := marketQuotes(n)
	for i := 0; b.Loop(); i++ {
		sink = fn(&quotes[i%n])
	}
}

func BenchmarkCDFAndPDF(b *testing.B) {
	benchmark(b, func(q *quote) float64 {
		cdf, pdf := CDFAndPDF(10 * (q.vol - 0.45))
		return cdf + pdf
	})
}

func BenchmarkPrice(b *testing.B) {
	benchmark(b, func(q *quote) float64 { return Price(q.right, q.f, q.k, q.vol*math.Sqrt(q.t)) })
}

func BenchmarkVanillaGreeks(b *testing.B) {
	benchmark(b, func(q *quote) float64 {
		return Vanilla(q.right, q.f, q.k, q.vol*math.Sqrt(q.t)).Greeks(q.vol, q.t, q.rate).Theta
	})
}

func BenchmarkDigitalGreeks(b *testing.B) {
	benchmark(b, func(q *quote) float64 {
		return Digital(q.right, q.f, q.k, q.vol*math.Sqrt(q.t)).Greeks(q.vol, q.t, q.rate).Theta
	})
}

func BenchmarkImpliedDev(b *testing.B) {
	benchmark(b, func(q *quote) float64 { return ImpliedDev(q.right, q.f, q.k, q.price) })
}

func BenchmarkImpliedDevFarWing(b *testing.B) {
	benchmark(b, func(q *quote) float64 { return ImpliedDev(Call, q.f, q.f+q.k, 1e-30*q.price) })
}

func BenchmarkGuessTable(b *testing.B) {
	for b.Loop() {
		sink = newGuessTable()[0][0]
	}
}

func (q *quote) american() American {
	return American{Right: q.right, F: q.f, K: q.k, T: q.t, Rate: q.rate}
}

func BenchmarkAmericanPrice(b *testing.B) {
	benchmark(b, func(q *quote) float64 { return q.american().Price(q.vol) })
}

func BenchmarkAmericanGreeks(b *testing.B) {
	benchmark(b, func(q *quote) float64 { return q.american().Greeks(q.vol).Vega })
}

func BenchmarkAmericanImpliedVol(b *testing.B) {
	benchmark(b, func(q *quote) float64 { return q.american().ImpliedVol(q.price) })
}

func BenchmarkNormalImpliedDev(b *testing.B) {
	benchmark(b, func(q *quote) float64 { return NormalImpliedDev(q.right, q.f, q.k, q.price) })
}
