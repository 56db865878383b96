package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/base/parallel"
	"github.com/futvol/futvol/internal/calibrator/fit"
	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/numeric/black"
)

const americanSettings = `"style":"american","greeks":false,`

// overHTTP adds the rows that time whole requests against QuantLib's bare loops.
func (b *bench) overHTTP(quantlib americans) {
	count := float64(len(b.options))
	b.with(1, func(s *server) {
		_, detailed := s.time(b.chain.target+"&detail=quotes&dry_run=true", b.chain.data)
		listed := b.listed(detailed)
		theirs, _ := b.baseline(listed, b.path("baseline"), "american")
		ours, _ := s.time(b.chain.target, b.chain.data)
		compare(fmt.Sprintf("`/calibrate` of %d premiums, stored", len(listed)), theirs*float64(len(listed)), ours, 1, "", "")

		theirs, prices := b.baseline(b.options, "/usr/bin/python3", "bench/quantlib/baseline.py")
		ours, a := s.time("/price", priceRequest(b.options, ""))
		compare("`/price` of 10,000 Europeans with Greeks, against Python", theirs*count, ours, 1.25, "", b.worst(a.prices(), prices, b.size))

		ours, a = s.time("/price", priceRequest(b.options, americanSettings))
		compare("`/price` of 10,000 Americans", quantlib.nanoseconds*count, ours, 5, "", b.worst(a.prices(), quantlib.precise, b.size))

		script := fmt.Sprintf("wrk.method = 'POST'\nwrk.body = '%s'\n", priceRequest(b.options[:1], ""))
		check(os.WriteFile(b.path("price.lua"), []byte(script), 0o600))
		theirs, ours = math.Inf(1), math.Inf(1)
		for range 3 {
			theirs, ours = min(theirs, wrk(s.url+"/healthz")), min(ours, wrk("-s", b.path("price.lua"), s.url+"/price"))
		}
		compare("`/price` of one option under wrk, against `/healthz`", theirs, ours, 0.6, "", "")
	})
}

// wrk returns the nanoseconds a request at full load.
func wrk(args ...string) float64 {
	report := run("wrk", append([]string{"-t1", "-c32", "-d2s"}, args...)...)
	if strings.Contains(report, "Non-2xx") {
		panic(report)
	}
	return 1e9 / figure(`Requests/sec:\s*([\d.]+)`, report)
}

// listed returns the options of a calibrated chain, at the surface's vols.
func (b *bench) listed(calibration answer) []option {
	var options []option
	asOf := must(time.Parse(time.DateOnly, calibration.AsOf))
	for _, r := range calibration.Residuals {
		days := int(must(time.Parse(time.DateOnly, r.Expiry)).Sub(asOf).Hours() / 24)
		right := map[string]black.Right{"call": black.Call, "put": black.Put}[r.Type]
		options = append(options, option{right, r.FuturePrice, r.Strike, b.chain.rate, cmp.Or(r.SurfaceVol, 1), days})
	}
	return options
}

func (b *bench) twoCores() {
	table("Work", "One core", "Two cores", "Ratio", "Target", "Same answer")
	for _, work := range []struct {
		name, target string
		body         []byte
	}{
		{"`/price` of 10,000 Americans", "/price", priceRequest(b.options, americanSettings)},
		{"`/calibrate`, stored", b.chain.target, b.chain.data},
	} {
		took, answers := [2]float64{math.Inf(1), math.Inf(1)}, [2]answer{}
		for turn := range 6 { // in turns, since a shared machine's speed drifts
			i := turn % 2
			b.with(i+1, func(s *server) {
				once, answer := s.time(work.target, work.body)
				answer.raw = nil // it holds the time of creation
				took[i], answers[i] = min(took[i], once), answer
			})
		}
		speedUp(work.name, took, reflect.DeepEqual(answers[0], answers[1]))
	}

	file := must(chain.Read(b.chain.data, chain.Options{MaxQuotes: len(b.chain.data)}))
	request := fit.Request{Quotes: file.Quotes, Settings: fit.Settings{Underlying: "CL", AsOf: file.AsOf, Rate: opt.Of(b.chain.rate), Style: b.chain.style}}
	took, fits := [2]float64{math.Inf(1), math.Inf(1)}, [2]*fit.Calibration{}
	for turn := range 6 {
		i := turn % 2
		parallel.SetCores(i + 1)
		took[i] = min(took[i], best(func() { fits[i] = must(fit.Chain(context.Background(), request, today)).Calibration }))
	}
	speedUp("Its screening and fits alone, in process", took, reflect.DeepEqual(fits[0], fits[1]))
}

func speedUp(work string, took [2]float64, same bool) {
	ratio := took[0] / took[1]
	row(work, duration(took[0]), duration(took[1]), fmt.Sprintf("%.2f×", ratio), verdict("1.6×", ratio >= 1.6), fmt.Sprint(same))
}

func (b *bench) surfaceBatches() {
	table("10,000 Europeans with Greeks, on one core", "`black`", "`surface`", "Ratio", "Target")
	b.with(1, func(s *server) {
		_, calibration := s.time(b.chain.target, b.chain.data)
		for _, c := range []struct {
			name  string
			early int // days before a listed expiry
		}{{"At listed expiries", 0}, {"At unlisted expiries", 3}} {
			timed := func(model, vol string) float64 {
				random := rand.New(rand.NewPCG(3, 4))
				body := fmt.Appendf(nil, `{"underlying":"CL","model":%q,"style":"european","options":[`, model)
				for range b.options {
					slice := calibration.Slices[random.IntN(len(calibration.Slices))]
					strike := slice.FuturePrice * math.Exp((5*random.Float64()-2.5)*slice.ATMVol*math.Sqrt(slice.TimeToExpiry))
					expiry := must(time.Parse(time.DateOnly, slice.Expiry)).AddDate(0, 0, -c.early)
					body = fmt.Appendf(body, `{"type":"call","strike":%.2f,"expiry":%q%s},`, strike, expiry.Format(time.DateOnly), vol)
				}
				took, _ := s.time("/price", append(body[:len(body)-1], "]}"...))
				return took
			}
			flat, smile := timed("black", `,"vol":0.3`), timed("surface", "")
			row(c.name, duration(flat), duration(smile), fmt.Sprintf("%.2f×", smile/flat), verdict("at most 2×", smile <= 2*flat))
		}
	})
}

func (b *bench) growth() {
	table("Ten times the work, on two cores", "Time", "Ten times", "Ratio", "Peak memory", "Ten times")
	for _, work := range []struct {
		name, target string
		bodies       [2][]byte
	}{
		{"`/price` of 10,000 Europeans", "/price", [2][]byte{priceRequest(b.options, ""), priceRequest(randomOptions(100_000), "")}},
		{"`/calibrate`, stored", b.chain.target, [2][]byte{b.chain.data, b.chain.times(10)}},
	} {
		var took, peak [2]float64
		for i, body := range work.bodies {
			b.with(2, func(s *server) {
				took[i], _ = s.time(work.target, body)
				peak[i] = s.peak()
			})
		}
		row(work.name, duration(took[0]), duration(took[1]), fmt.Sprintf("%.1f×", took[1]/took[0]), fmt.Sprintf("%.0f MiB", peak[0]), fmt.Sprintf("%.0f MiB", peak[1]))
	}
}

func (b *bench) latency() {
	table("One surface quote at a time, on two cores", "p50", "p99")
	b.with(2, func(s *server) {
		_, calibration := s.time(b.chain.target, b.chain.data)
		quote := fmt.Appendf(nil, `{"underlying":"CL","options":[{"type":"call","strike":60,"expiry":%q}]}`, calibration.Slices[5].Expiry)
		measure := func(name string) {
			var times []float64
			var buffer bytes.Buffer
			for begin := time.Now(); time.Since(begin) < 3*time.Second; time.Sleep(500 * time.Microsecond) {
				start := time.Now()
				check(s.post("/price", quote, &buffer))
				times = append(times, float64(time.Since(start)))
			}
			slices.Sort(times)
			row(name, duration(times[len(times)/2]), duration(times[len(times)*99/100]))
		}
		measure("Idle")

		ctx, stop := context.WithTimeout(context.Background(), 10*time.Second)
		var load sync.WaitGroup
		defer load.Wait()
		defer stop()
		for target, body := range map[string][]byte{b.chain.target: b.chain.data, "/price": priceRequest(b.options, americanSettings)} {
			load.Go(func() {
				for buffer := new(bytes.Buffer); ctx.Err() == nil; {
					if err := s.post(target, body, buffer); err != nil {
						row("The load failed", err.Error(), "")
						return
					}
				}
			})
		}
		measure("During calibrations and batches of 10,000 Americans")
	})
}
