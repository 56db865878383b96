package pricer_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"futvol"
	"futvol/internal/black"
	"futvol/internal/calibrator"
	"futvol/internal/chain"
	"futvol/internal/daycount"
	"futvol/internal/opt"
	"futvol/internal/pricer"
)

func date(text string) daycount.Time { t, _ := daycount.Parse(text); return t }

// BenchmarkOneOption prices an option alone, so that it shares no work with others.
func BenchmarkOneOption(b *testing.B) { benchmark(b, 1) }

// BenchmarkTenOptions prices ten that share their dates.
func BenchmarkTenOptions(b *testing.B) { benchmark(b, 10) }

func benchmark(b *testing.B, count int) {
	file, err := chain.Read(futvol.SampleChain, chain.Options{MaxQuotes: 1e4})
	if err != nil {
		b.Fatal(err)
	}
	settings := calibrator.Settings{Underlying: "X", AsOf: file.AsOf, Rate: opt.Of(0.04)}
	calibration, err := calibrator.FitChain(b.Context(), calibrator.Request{Settings: settings, Quotes: file.Quotes}, time.Now())
	if err != nil {
		b.Fatal(err)
	}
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
					o.Vol = opt.Float{V: 0.3, Set: model == pricer.Black}
					v := pricer.Valuation{Model: model, Market: calibration.Market, Greeks: greeks, MaxFixings: 2000}
					if _, err := v.Resolve(file.AsOf); err != nil {
						b.Fatal(err)
					}
					options, results := slices.Repeat([]pricer.Option{o}, count), make([]pricer.Result, count)
					for b.Loop() {
						if err := v.Price(b.Context(), options, results); err != nil || results[0].Err != nil {
							b.Fatal(err, results[0].Err)
						}
					}
				})
			}
		}
	}
}
