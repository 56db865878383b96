package pricer_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/futvol/futvol"
	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/base/parallel"
	"github.com/futvol/futvol/internal/calibrator/fit"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/market"
	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/pricer"
	"github.com/futvol/futvol/internal/product"
)

func date(text string) daycount.Time { t, _ := daycount.Parse(text); return t }

func sample(t testing.TB) *fit.Published {
	file, err := chain.Read(futvol.SampleChain, chain.Options{MaxQuotes: 1e4})
	if err != nil {
		t.Fatal(err)
	}
	settings := fit.Settings{Underlying: "X", AsOf: file.AsOf, Rate: opt.Of(0.04)}
	calibration, err := fit.Chain(t.Context(), fit.Request{Settings: settings, Quotes: file.Quotes}, time.Time{})
	if err != nil {
		t.Fatal(err)
	}
	return calibration
}

// pricing returns a function that prices the options at the sample's rate, always into the same results.
func (d desk) pricing(options []pricer.Trade) func() []pricer.Result {
	d.Rate = opt.Float{}
	m := d.snapshot()
	for i := range options {
		options[i].Vol = opt.Float{V: 0.3, Set: d.Model == model.Black}
	}
	results := make([]pricer.Result, len(options))
	return func() []pricer.Result {
		if err := pricer.Price(d.t.Context(), m, d.Options, options, results); err != nil || results[0].Err != nil {
			d.t.Fatal(err, results[0].Err)
		}
		return results
	}
}

func ladder(count int) []pricer.Trade {
	options := make([]pricer.Trade, count)
	for i := range options {
		options[i] = pricer.Trade{Contract: product.Contract{Right: black.Put, Strike: opt.Of(60 + float64(i)/200), Expiry: date("2026-11-02").AddDays(i % 3)}}
	}
	return options
}

func onCores(t *testing.T, cores int) {
	parallel.SetCores(cores)
	t.Cleanup(func() { parallel.SetCores(0) })
}

func TestVanillasAllocateNothingEach(t *testing.T) {
	d := deskOf(t, sample(t))
	onCores(t, 1)
	for _, v := range []market.Settings{
		{Model: model.Black}, {Model: model.Multiscale}, {Model: model.Surface},
		{Model: model.Black, Style: product.American}, {Model: model.Surface, Style: product.American},
	} {
		d.Settings = v
		few, many := d.pricing(ladder(1000)), d.pricing(ladder(2000))
		if a, b := testing.AllocsPerRun(3, func() { few() }), testing.AllocsPerRun(3, func() { many() }); b > a {
			t.Errorf("%s %s: %v allocations for 1,000 options, and %v for 2,000", v.Model, v.Style, a, b)
		}
	}
}

func TestCoresChangeNoResult(t *testing.T) {
	answer := func(cores int) (*fit.Calibration, []pricer.Result) {
		onCores(t, cores)
		d := deskOf(t, sample(t))
		d.Style = product.American
		return d.Calibration, d.pricing(ladder(2000))()
	}
	oneFit, onePrices := answer(1)
	fourFit, fourPrices := answer(4)
	if !reflect.DeepEqual(oneFit, fourFit) || !reflect.DeepEqual(onePrices, fourPrices) {
		t.Error("one core and four disagree")
	}
}
