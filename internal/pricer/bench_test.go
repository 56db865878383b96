package pricer_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/pricer"
)

// BenchmarkOneOption prices an option alone, so that it shares no work with others.
func BenchmarkOneOption(b *testing.B) { benchmark(b, 1) }

// BenchmarkTenOptions prices ten that share their dates.
func BenchmarkTenOptions(b *testing.B) { benchmark(b, 10) }

func benchmark(b *testing.B, count int) {
	market := sample(b).Market
	for _, c := range []struct {
		name   string
		option pricer.Option
	}{
		{"vanilla", pricer.Option{}},
		{"average", pricer.Option{Average: &pricer.Average{From: date("2026-11-02"), To: date("2026-11-30")}}},
		{"barrier", pricer.Option{Barrier: &pricer.Barrier{Kind: pricer.UpAndOut, Level: opt.Of(90)}}},
		{"american", pricer.Option{Style: pricer.American}},
	} {
		for _, model := range []pricer.Model{pricer.Black, pricer.Multiscale, pricer.Surface} {
			for _, greeks := range []bool{false, true} {
				b.Run(fmt.Sprintf("%s/%s/greeks=%t", c.name, model, greeks), func(b *testing.B) {
					o := c.option
					o.Right, o.Strike, o.Expiry = black.Call, opt.Of(70), date("2026-11-30")
					price := pricing(b, pricer.Valuation{Model: model, Market: market, Greeks: greeks}, slices.Repeat([]pricer.Option{o}, count))
					for b.Loop() {
						price()
					}
				})
			}
		}
	}
}
