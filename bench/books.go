package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/futvol/futvol/internal/numeric/black"
)

const bookScenarios = 250

func scenarios(grid bool) string {
	var returns, shifts, own []string
	for i := range bookScenarios / 10 {
		returns = append(returns, fmt.Sprint(float64(i-12)/100))
	}
	for i := range 10 {
		shifts = append(shifts, fmt.Sprint(float64(i-4)/100))
	}
	if grid {
		return fmt.Sprintf(`"grid":{"future_return":[%s],"vol_shift":[%s]}`, strings.Join(returns, ","),
			strings.Join(shifts, ","))
	}
	for i := range bookScenarios {
		own = append(own, fmt.Sprintf(`{"changes":[{"future_return":%v,"vol_shift":%s}]}`, float64(i-125)/1000,
			shifts[i%10]))
	}
	return `"scenarios":[` + strings.Join(own, ",") + "]"
}

// riskRequest returns a book of Americans within 2.5 deviations on the listed slices, under a grid of futures and vols,
// or else under scenarios that each move both.
// It also returns the same options at their flat vols, for QuantLib.
func (b *bench) riskRequest(calibration answer, count int, grid bool) (body []byte, options []option) {
	random := rand.New(rand.NewPCG(5, 6))
	body = fmt.Appendf(nil, `{"underlying":"CL","style":"american",%s,"positions":[`, scenarios(grid))
	for range count {
		slice := calibration.Slices[random.IntN(len(calibration.Slices))]
		o := option{right: black.Right(2*random.IntN(2) - 1), future: slice.FuturePrice, rate: b.chain.rate,
			vol: slice.ATMVol, days: int(math.Round(365 * slice.TimeToExpiry))}
		o.strike = math.Round(2*o.future*math.Exp((5*random.Float64()-2.5)*o.vol*math.Sqrt(o.years()))) / 2
		options = append(options, o)
		body = fmt.Appendf(body, `{"type":"%v","strike":%v,"expiry":%q,"quantity":%d,"multiplier":1000},`,
			o.right, o.strike, slice.Expiry, random.IntN(201)-100)
	}
	return append(body[:len(body)-1], "]}"...), options
}

// books times /risk against QuantLib's fast engine pricing as many Americans, on one core and two, and at ten times the
// size.
func (b *bench) books() {
	var body, tenfold []byte
	table("A book, on one core", "Baseline", "futvol", "Ratio")
	b.with(1, func(s service) {
		_, calibration := s.time(b.chain.path, b.chain.data)
		var options []option
		body, options = b.riskRequest(calibration, 1000, true)
		tenfold, _ = b.riskRequest(calibration, 10_000, true)
		theirs, _ := b.baseline(options, b.path("baseline"), "american")
		theirs *= float64(len(options) * bookScenarios)
		ours, _ := s.time("/risk", body)
		row("`/risk` of 1,000 Americans in a grid of 25 by 10", duration(theirs), duration(ours), ratio(theirs, ours))
		listed, _ := b.riskRequest(calibration, 1000, false)
		ours, _ = s.time("/risk", listed)
		row("The same in 250 scenarios that share nothing", duration(theirs), duration(ours), ratio(theirs, ours))
	})
	run := func(cores int, body []byte) (took, peak float64, raw string) {
		b.with(cores, func(s service) {
			check(s.post(b.chain.path, b.chain.data, new(bytes.Buffer)))
			var got answer
			took, got = s.time("/risk", body)
			peak, raw = s.peak(), string(got.raw)
		})
		return took, peak, raw
	}
	table("Work", "One core", "Two cores", "Ratio", "Same answer")
	speedUp("That book", func(cores int) (float64, any) {
		took, _, raw := run(cores, body)
		return took, raw
	})
	table("Ten times the positions, on two cores", "Time", "Ten times", "Ratio", "Peak memory", "Ten times")
	took, peak, _ := run(2, body)
	tookTen, peakTen, _ := run(2, tenfold)
	growthRow("That book", [2]float64{took, tookTen}, [2]float64{peak, peakTen})
}
