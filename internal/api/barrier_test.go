package api_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/futvol/futvol/internal/sharedtest"
)

var greekNames = []string{"delta", "gamma", "vega_per_point", "theta_per_day", "rho_per_point", "vanna", "volga"}

// moderate has corrections of a few percent.
var moderate = obj{"kappa": 0.8, "eta_bar": 0.4, "v3_eps": -0.001, "v0_delta": -0.002}

// eachModel runs check with a request, and the fields of an option on a future at 69, for each lognormal model.
func eachModel(t *testing.T, check func(price func(options ...obj) reply, model string)) {
	s, _ := withSample(t)
	for model, fields := range map[string][2]obj{
		"black": {nil, {"vol": 0.3}}, "multiscale": {{"params": moderate}, nil}, "surface": {nil, nil},
	} {
		t.Run(model, func(t *testing.T) {
			check(func(options ...obj) reply {
				for i, o := range options {
					options[i] = with(with(obj{"expiry": "2026-10-15", "future_expiry": "2026-10-20", "future_price": 69.0}, fields[1]), o)
				}
				return s.in(t).post("/price", with(obj{"underlying": "X", "model": model, "options": options}, fields[0])).ok()
			}, model)
		})
	}
}

// same checks that two results have one price and, relative to their size, the same Greeks.
func same(got, want reply, price, greeks float64) {
	got.t.Helper()
	got.near("price", want.num("price"), price)
	for _, name := range greekNames {
		value := want.num("greeks." + name)
		got.near("greeks."+name, value, greeks*(math.Abs(value)+map[string]float64{"vanna": 1, "volga": 30, "delta": 0.1}[name]+0.01))
	}
}

func barrier(kind string, level float64) obj {
	return obj{"barrier": obj{"kind": kind, "level": level}}
}

func TestBarrierIdentities(t *testing.T) {
	eachModel(t, func(price func(...obj) reply, _ string) {
		for _, o := range []obj{{"type": "call", "strike": 72}, {"type": "put", "strike": 72}, {"type": "put", "strike": 60, "payoff": "digital"}} {
			plain := price(o).list("results")[0]
			for side, levels := range map[string][2]float64{"up": {85, 5000}, "down": {55, 1}} {
				r := price(with(o, barrier(side+"_and_in", levels[0])), with(o, barrier(side+"_and_out", levels[0])))
				same(r.part("total"), plain, 1e-9, 1e-4)
				same(price(with(o, barrier(side+"_and_out", levels[1]))).list("results")[0], plain, 2e-5*69, 1e-3)
			}
			crossed := func(kind string) obj { return with(o, obj{"barrier": obj{"kind": kind, "level": 69, "rebate": 2}}) }
			price(crossed("up_and_out"), crossed("down_and_in")).expect(obj{
				"results.0.price": 2.0, "results.0.greeks.delta": 0.0, "results.1.price": plain.num("price"), "results.1.greeks.delta": plain.num("greeks.delta"),
			})
		}
	})
}

func TestBarriersAddUpToAEuropeanAtItsBound(t *testing.T) {
	o := obj{"type": "put", "strike": 135, "future_price": 100, "expiry": 1, "future_expiry": 1.08}
	r := newService(t, options{}).post("/price", obj{"params": obj{"kappa": 0.1385, "eta_bar": 0.21967, "v3_eps": -0.00017637, "v0_delta": -0.012656}, "options": []obj{
		o, with(o, barrier("down_and_out", 1)), with(o, barrier("up_and_out", 120)), with(o, barrier("up_and_in", 120)),
	}}).ok().expect(obj{"results.0.price": 35.0})
	r.near("results.1.price", 35, 1e-9)
	r.near("results.2.price", 35-r.num("results.3.price"), 1e-9)
	if !r.part("results.1").warns("outside_expansion") {
		t.Error("no warning")
	}
}

func TestBarrierGreeksAreSmooth(t *testing.T) {
	eachModel(t, func(price func(...obj) reply, model string) {
		for _, o := range []obj{
			with(obj{"type": "call", "strike": 55}, barrier("up_and_out", 75)),
			{"type": "call", "strike": 65, "barrier": obj{"kind": "up_and_out", "level": 75, "rebate": 1}},
			with(obj{"type": "put", "strike": 70, "payoff": "digital"}, barrier("up_and_in", 75)),
		} {
			const step = 0.04
			var ladder []obj
			for future := 73.0; future < 74.99; future += step {
				ladder = append(ladder, with(o, obj{"future_price": future}))
			}
			results, delta := price(ladder...).list("results"), "greeks.delta"
			if model == "surface" {
				delta = "greeks.smile_delta"
			}
			for i := 1; i+1 < len(results); i++ {
				before, r, after := results[i-1], results[i], results[i+1]
				r.near(delta, (after.num("price")-before.num("price"))/(2*step), 0.005*math.Abs(r.num(delta)))
				r.near("greeks.delta", (after.num("greeks.delta")+before.num("greeks.delta"))/2, 1e-3*math.Abs(r.num("greeks.delta")))
				r.near("greeks.gamma", (after.num("greeks.gamma")+before.num("greeks.gamma"))/2, 1e-3*math.Abs(r.num("greeks.delta")))
			}
		}
	})
}

// With no mean reversion and no corrections, the grid must give the closed forms and the flat-vol American.
func TestGridAgreesWithBlack(t *testing.T) {
	s, random := newService(t, options{}), rand.New(rand.NewPCG(7, 8))
	for i := range 120 {
		vol, years := 0.1+0.6*random.Float64(), 0.02+2*random.Float64()
		away := func(most float64) float64 { return 70 * math.Exp(most*random.Float64()*vol*math.Sqrt(years)) }
		o := obj{"type": []string{"call", "put"}[i%2], "future_price": 70, "strike": away(3) * away(-3) / 70, "expiry": years}
		tolerance := 2e-5 * max(70, o["strike"].(float64))
		switch i % 3 {
		case 0:
			o["style"] = "american"
		case 1:
			o["payoff"], tolerance = "digital", 5e-4 // of a payout of 1
			fallthrough
		default:
			side := random.IntN(2)
			o["barrier"] = obj{
				"kind": []string{"up", "down"}[side] + []string{"_and_in", "_and_out"}[random.IntN(2)], "level": away([]float64{2, -2}[side]),
				"rebate": random.IntN(2), "monitoring": []string{"continuous", "daily"}[random.IntN(2)],
			}
		}
		request := obj{"rate": 0.1*random.Float64() - 0.01, "as_of": "2026-01-05"}
		want := s.post("/price", with(request, obj{"options": []obj{with(o, obj{"vol": vol})}})).ok().list("results")[0]
		got := s.post("/price", with(request, obj{"params": obj{"kappa": 0, "eta_bar": vol, "v3_eps": 0, "v0_delta": 0}, "options": []obj{o}})).ok().list("results")[0]
		if same(got, want, tolerance, 0.03); t.Failed() {
			t.Fatal(o, request, vol)
		}
	}
}

// A flat chain has a flat local vol.
func TestLocalVolAgreesWithBlack(t *testing.T) {
	s := newService(t, options{})
	var quotes []obj
	for strike := 25.0; strike < 200; strike += 2.5 {
		quotes = append(quotes, obj{"expiry": 1, "future_expiry": 1, "future_price": 70, "strike": strike, "implied_vol": 0.3})
	}
	s.post("/calibrate", obj{"underlying": "X", "as_of": "2026-01-05", "rate": 0.05, "kappa": 0, "quotes": quotes}).ok()
	for _, b := range []obj{{"kind": "up_and_out", "level": 100, "rebate": 1}, {"kind": "down_and_in", "level": 55, "rebate": 1, "monitoring": "daily"}} {
		o := obj{"type": "call", "strike": 65, "expiry": 1, "barrier": b}
		want := s.post("/price", obj{"underlying": "X", "model": "black", "options": []obj{with(o, obj{"vol": 0.3})}}).ok().list("results")[0]
		same(s.post("/price", obj{"underlying": "X", "options": []obj{o}}).ok().list("results")[0], want, 0.003, 0.03)
	}
}

// On a martingale with no interest, a knock-out struck at its barrier is worth the distance to it, whatever the vol does.
func TestBarrierAtTheStrikeIsModelFree(t *testing.T) {
	eachModel(t, func(price func(...obj) reply, _ string) {
		r := price(
			with(obj{"type": "call", "strike": 60, "rate": 0}, barrier("down_and_out", 60)),
			with(obj{"type": "put", "strike": 85, "rate": 0}, barrier("up_and_out", 85)),
		)
		r.near("results.0.price", 9, 0.01)
		r.near("results.1.price", 16, 0.01)
	})
}

func TestAmericanUnderMultiscale(t *testing.T) {
	s := newService(t, options{})
	for _, right := range []string{"call", "put"} {
		for strike := 30.0; strike < 150; strike += 7 {
			o := obj{"type": right, "future_price": 70, "strike": strike, "expiry": 1.5, "future_expiry": 1.6}
			american := with(o, obj{"style": "american"})
			r := s.post("/price", obj{"params": moderate, "rate": 0.06, "options": []obj{o, american, with(o, obj{"rate": 0}), with(american, obj{"rate": 1e-12})}}).ok()
			if floor := max(r.num("results.0.price"), map[string]float64{"call": 70 - strike, "put": strike - 70}[right]); r.num("results.1.price") < floor {
				t.Errorf("%v: %v is under %v", american, r.num("results.1.price"), floor)
			}
			r.near("results.3.price", r.num("results.2.price"), 2e-5*70)
		}
	}
}

type publishedCase struct {
	Inputs              obj
	Method              string
	Expected, Tolerance float64
}

func published(t *testing.T, name string) []publishedCase {
	var file struct{ Cases []publishedCase }
	if err := json.Unmarshal(sharedtest.Read(t, "reference/published/"+name+".json"), &file, json.MatchCaseInsensitiveNames(true)); err != nil {
		t.Fatal(err)
	}
	return file.Cases
}

func TestPublishedBarriers(t *testing.T) {
	s := newService(t, options{})
	for _, c := range published(t, "barrier_carry0") {
		in, kind := c.Inputs, c.Inputs["kind"].(string)
		side := map[bool]string{true: "up", false: "down"}[in["barrier"].(float64) > in["F"].(float64)]
		b := obj{"kind": side + "_and_" + strings.TrimPrefix(kind, side), "level": in["barrier"]}
		o := obj{"type": in["type"], "strike": in["K"], "barrier": b}
		if in["payoff"] == "cash" {
			o["payoff"], o["quantity"] = "digital", in["cash"]
		}
		// Touches are digitals that never pay, with a rebate, or that always pay.
		switch kind {
		case "touch_pay_at_hit":
			b["kind"], b["rebate"], o["type"], o["strike"] = side+"_and_out", 1, "put", 1e-9
		case "no_touch":
			b["kind"], b["rebate"], o["type"], o["strike"] = side+"_and_in", 1, "put", 1e-9
		case "touch_pay_at_expiry":
			b["kind"], o["type"], o["strike"] = side+"_and_in", "call", 1e-9
		}
		s.post("/price", obj{"rate": in["r"], "options": []obj{with(o, obj{"future_price": in["F"], "expiry": in["T"], "vol": in["sigma"]})}}).
			ok().near("total.price", c.Expected, c.Tolerance)
	}
}

func TestPathOptionsThatMakeNoSense(t *testing.T) {
	o := obj{"type": "call", "strike": 70, "expiry": 1, "future_price": 70, "vol": 0.3}
	knockOut, averaged := barrier("up_and_out", 90), obj{"average": obj{"fixings": []obj{{"date": 1}}}}
	s := newService(t, options{})
	for _, r := range s.post("/price", obj{"options": []obj{
		with(with(o, knockOut), averaged), with(with(o, knockOut), obj{"style": "american"}), with(with(o, averaged), obj{"style": "american"}),
	}}).ok().list("results") {
		r.expect(obj{"error.code": "unsupported"})
	}
	s.post("/price", obj{"model": "bachelier", "options": []obj{with(o, knockOut), with(o, averaged)}}).ok().
		expect(obj{"results.0.error.code": "unsupported", "results.1.error.code": "unsupported"})
	s.send("POST", "/price", obj{"options": []obj{with(o, obj{"barrier": obj{"kind": "up_and_out"}}), with(o, barrier("sideways", 90))}}).ok().
		expect(obj{"results.0.error.field": "barrier.level", "results.1.error.field": "barrier.kind"})
}

func TestExtremePathOptionsNeverFailTheRequest(t *testing.T) {
	s, _ := withSample(t)
	random := rand.New(rand.NewPCG(9, 10))
	pick := func(values ...any) any { return values[random.IntN(len(values))] }
	priced := map[string]int{} // by model and product
	for range 600 {
		scale := func() any { return pick(1e-300, 1e-6, 0.5, 68.0, 69.0, 69.0000001, 75.0, 1e4, 1e300) }
		years := pick(0.0, 1e-12, 1e-4, 0.5, 3.0, 99.0).(float64)
		o := obj{"type": pick("call", "put"), "strike": scale(), "future_price": pick(69.0, scale()), "expiry": years, "vol": pick(0, 1e-9, 0.3, 35, 1e6), "rate": pick(0, 0.05, -0.5, 4.5)}
		switch random.IntN(3) {
		case 0:
			o["style"] = "american"
		case 1:
			o["average"] = obj{"fixings": []obj{{"date": 0}, {"date": years / 3, "future_price": scale()}, {"date": years}}}
		default:
			o["payoff"], o["barrier"] = pick("vanilla", "digital"), obj{
				"kind": pick("up_and_out", "up_and_in", "down_and_out", "down_and_in"), "level": scale(), "rebate": pick(0, 1), "monitoring": pick("daily", "continuous"),
			}
		}
		request := obj{"underlying": "X", "model": pick("black", "surface", "multiscale"), "options": []obj{o},
			"params": obj{"kappa": pick(0, 0.5, 20, 1e4), "eta_bar": pick(1e-9, 0.3, 30, 1e9), "v3_eps": pick(0, -0.01), "v0_delta": pick(0, 200)}}
		r := s.bulk("/price", request).ok().part("results.0")
		if r.has("price") && r.num("price") >= 0 {
			priced[fmt.Sprint(request["model"], o["barrier"] != nil, o["average"] != nil)]++
		} else if code := r.at("error.code"); code != "invalid_input" && code != "unsupported" {
			t.Fatalf("%v: %s", request, r.body)
		}
	}
	// Each of the nine pairs is drawn about 67 times, and most draws have a price.
	if len(priced) < 9 || slices.Min(slices.Collect(maps.Values(priced))) < 25 {
		t.Errorf("too few options were priced: %v", priced)
	}
}
