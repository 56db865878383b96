package main

import (
	"fmt"
	"math"

	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/numeric/expansion"
)

// sink keeps the compiler from dropping the Greeks.
var sink black.Greeks

// time returns futvol's nanoseconds an option, and its answers.
func (b *bench) time(work func(i int, o *option) float64) (float64, []float64) {
	answers := make([]float64, len(b.options))
	return best(func() {
		for i := range b.options {
			answers[i] = work(i, &b.options[i])
		}
	}) / float64(len(answers)), answers
}

// worst returns the largest gap between the answers and the truth, in units of scale.
func (b *bench) worst(answers, truth []float64, scale func(i int) float64) string {
	most := 0.0
	for i := range truth {
		most = max(most, math.Abs(answers[i]-truth[i])/scale(i))
	}
	return fmt.Sprintf("%.0e", most)
}

func (b *bench) size(i int) float64 { return max(b.options[i].future, b.options[i].strike) }

func (o *option) flat() model.Vanilla {
	return model.Vanilla{Right: o.right, F: o.future, K: o.strike, T: o.years(), Rate: o.rate}
}

// americans is what QuantLib gave for the options as Americans.
type americans struct {
	nanoseconds float64
	precise     []float64 // of the first few
}

func (b *bench) kernels() americans {
	baseline := b.path("baseline")
	theirs, prices := b.baseline(b.options, baseline, "black")
	ours, answers := b.time(func(_ int, o *option) float64 { sink = o.flat().Greeks(o.vol); return sink.Price })
	compare("Black price and Greeks", theirs, ours, "", b.worst(answers, prices, b.size))

	// Table 1 of the paper. A batch prepares each expiry once; the second row does so for every option.
	params := expansion.Params{Kappa: 0.1385, EtaBar: 0.21967, V3: -0.00017637, V0: -0.012656}
	price := func(o *option, e *expansion.Expansion) float64 {
		value := e.Vanilla(o.right, o.future, o.strike)
		sink = value.Greeks.Discount(o.years(), o.rate)
		return sink.Price
	}
	var byDays [731]expansion.Expansion
	prepare := func(days int) expansion.Expansion { return params.At(float64(days)/365, float64(days+30)/365) }
	ours, _ = b.time(func(i int, o *option) float64 {
		for days := 7; i == 0 && days < len(byDays); days++ {
			byDays[days] = prepare(days)
		}
		return price(o, &byDays[o.days])
	})
	compare("Multiscale price and Greeks, 14 options an expiry", theirs, ours, "", "")
	ours, _ = b.time(func(_ int, o *option) float64 { e := prepare(o.days); return price(o, &e) })
	compare("The same, sharing nothing", theirs, ours, "", "")

	vols, undiscounted := make([]float64, len(b.options)), make([]float64, len(b.options))
	for i, o := range b.options {
		vols[i], undiscounted[i] = o.vol, o.price()
	}
	theirs, theirVols := b.baseline(b.options, baseline, "impliedvol")
	ours, answers = b.time(func(i int, o *option) float64 {
		return black.ImpliedDev(o.right, o.future, o.strike, undiscounted[i]) / math.Sqrt(o.years())
	})
	relative := func(i int) float64 { return vols[i] }
	compare("Black implied vol", theirs, ours, b.worst(theirVols, vols, relative), b.worst(answers, vols, relative))

	theirs, prices = b.baseline(b.options, baseline, "american")
	_, precise := b.baseline(b.options[:1000], baseline, "american-precise")
	ours, answers = b.time(func(_ int, o *option) float64 { c := o.flat(); c.American = true; return c.Price(o.vol) })
	compare("American price", theirs, ours, b.worst(prices, precise, b.size), b.worst(answers, precise, b.size))
	return americans{theirs, precise}
}

// average reports the pricer's own benchmark, since QuantLib has no such model to set beside it.
func (b *bench) average() {
	table("Work, on one core, in process", "futvol")
	report := run("go", "test", "./internal/pricer", "-run", "^$", "-cpu", "1",
		"-bench", "OneOption/average/surface/greeks=true")
	row("An average of 21 fixings under `surface`, with Greeks", duration(figure(`([\d.]+) ns/op`, report)))
}
