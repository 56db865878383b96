package pricer_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/futvol/futvol"
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/base/parallel"
	"github.com/futvol/futvol/internal/calibrator"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/pricer"
)

func date(text string) daycount.Time { t, _ := daycount.Parse(text); return t }

func sample(t testing.TB) *calibrator.Published {
	file, err := chain.Read(futvol.SampleChain, chain.Options{MaxQuotes: 1e4})
	if err != nil {
		t.Fatal(err)
	}
	settings := calibrator.Settings{Underlying: "X", AsOf: file.AsOf, Rate: opt.Of(0.04)}
	calibration, err := calibrator.FitChain(t.Context(), calibrator.Request{Settings: settings, Quotes: file.Quotes}, time.Time{})
	if err != nil {
		t.Fatal(err)
	}
	return calibration
}

// pricing returns a function that prices the options, always into the same results.
func pricing(t testing.TB, v pricer.Valuation, options []pricer.Option) func() []pricer.Result {
	v.MaxFixings = 2000
	if _, err := v.Resolve(daycount.Time{}); err != nil {
		t.Fatal(err)
	}
	for i := range options {
		options[i].Vol = opt.Float{V: 0.3, Set: v.Model == pricer.Black}
	}
	results := make([]pricer.Result, len(options))
	return func() []pricer.Result {
		if err := v.Price(t.Context(), options, results); err != nil || results[0].Err != nil {
			t.Fatal(err, results[0].Err)
		}
		return results
	}
}

func ladder(count int) []pricer.Option {
	options := make([]pricer.Option, count)
	for i := range options {
		options[i] = pricer.Option{Right: black.Put, Strike: opt.Of(60 + float64(i)/200), Expiry: date("2026-11-02").AddDays(i % 3)}
	}
	return options
}

func onCores(t *testing.T, cores int) {
	parallel.SetCores(cores)
	t.Cleanup(func() { parallel.SetCores(0) })
}

func TestVanillasAllocateNothingEach(t *testing.T) {
	market := sample(t).Market
	onCores(t, 1)
	for _, v := range []pricer.Valuation{
		{Model: pricer.Black}, {Model: pricer.Multiscale}, {Model: pricer.Surface},
		{Model: pricer.Black, Style: pricer.American}, {Model: pricer.Surface, Style: pricer.American},
	} {
		v.Market, v.Greeks = market, true
		few, many := pricing(t, v, ladder(1000)), pricing(t, v, ladder(2000))
		if a, b := testing.AllocsPerRun(3, func() { few() }), testing.AllocsPerRun(3, func() { many() }); b > a {
			t.Errorf("%s %s: %v allocations for 1,000 options, and %v for 2,000", v.Model, v.Style, a, b)
		}
	}
}

func TestCoresChangeNoResult(t *testing.T) {
	answer := func(cores int) (*calibrator.Calibration, []pricer.Result) {
		onCores(t, cores)
		c := sample(t)
		return c.Calibration, pricing(t, pricer.Valuation{Market: c.Market, Style: pricer.American, Greeks: true}, ladder(2000))()
	}
	oneFit, onePrices := answer(1)
	fourFit, fourPrices := answer(4)
	if !reflect.DeepEqual(oneFit, fourFit) || !reflect.DeepEqual(onePrices, fourPrices) {
		t.Error("one core and four disagree")
	}
}
