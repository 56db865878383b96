package api_test

import (
	"math"
	"strings"
	"testing"
)

func averageOf(fixings ...obj) obj { return obj{"average": obj{"fixings": fixings}} }

func TestOneFixingIsTheVanilla(t *testing.T) {
	eachModel(t, func(price func(...obj) reply, model string) {
		for _, o := range []obj{{"type": "call", "strike": 75}, {"type": "put", "strike": 75}, {"type": "put", "strike": 55}} {
			results := price(o, with(o, averageOf(obj{"date": "2026-10-15"}))).list("results")
			same(results[1], results[0], 1e-11, 1e-5)
			if model == "surface" {
				results[1].near("greeks.smile_delta", results[0].num("greeks.smile_delta"), 1e-6)
			}
		}
	})
}

// Splitting a fixing in two changes the periods and links, but not the option.
func TestTwinFixingsAreOne(t *testing.T) {
	eachModel(t, func(price func(...obj) reply, _ string) {
		o, early, late := obj{"type": "call", "strike": 72}, obj{"date": 0.3, "future_expiry": "2026-07-20"}, obj{"date": 0.7}
		results := price(
			with(o, averageOf(with(early, obj{"weight": 2}), with(late, obj{"weight": 1}))), with(o, averageOf(early, late, early)),
		).list("results")
		same(results[1], results[0], 1e-11, 1e-5)
	})
}

func TestPublishedAverages(t *testing.T) {
	s, checked := newService(t, options{}), 0
	for _, c := range append(published(t, "asian"), published(t, "asian_nonzero_carry")...) {
		if c.Method != "reference" {
			continue
		}
		in, tolerance := c.Inputs, c.Tolerance
		var fixings []obj
		if spot, carried := in["S"].(float64); carried {
			// A continuous average with carry, by the midpoint rule over a curve of futures.
			for i := range 1000 {
				date := in["T"].(float64) * (float64(i) + 0.5) / 1000
				fixings = append(fixings, obj{"date": date, "future_price": spot * math.Exp((in["r"].(float64)-in["q"].(float64))*date)})
			}
			tolerance = 3e-6 * spot
		} else {
			for i := range int(in["fixings"].(float64)) {
				fixings = append(fixings, obj{"date": in["first_fixing"].(float64) + float64(i)*in["fixing_step"].(float64), "future_price": in["F"]})
			}
		}
		r := s.bulk("/price", obj{"rate": in["r"], "options": []obj{with(averageOf(fixings...), obj{"type": in["type"], "strike": in["K"], "expiry": in["T"], "vol": in["sigma"]})}}).ok()
		r.near("results.0.price", c.Expected, tolerance)
		checked++
	}
	if checked == 0 {
		t.Error("no published case is a reference value")
	}
}

// Given the first of two fixings, the option on their average is Black's on the second.
func TestTwoFixingsAgainstQuadrature(t *testing.T) {
	s := newService(t, options{})
	cdf := func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
	for vol, tolerance := range map[float64]float64{0.3: 1e-5, 1: 1e-3} {
		for _, strike := range []float64{70, 100, 140} {
			want, dev := 0.0, vol*math.Sqrt(0.5)
			for z := -9.0; z < 9; z += 0.001 {
				half := 50 * math.Exp(dev*z-dev*dev/2)
				value := 2*half - strike
				if left := strike - half; left > 0 {
					d := math.Log(half/left)/dev + dev/2
					value = half*cdf(d) - left*cdf(d-dev)
				}
				want += value * math.Exp(-z*z/2) / math.Sqrt(2*math.Pi) * 0.001
			}
			s.post("/price", obj{"options": []obj{with(averageOf(obj{"date": 0.5}, obj{"date": 1}), obj{"type": "call", "strike": strike, "expiry": 1, "future_price": 100, "vol": vol})}}).
				ok().near("results.0.price", want, 100*tolerance)
		}
	}
}

func TestAverageRollsAndBucketsByFuture(t *testing.T) {
	s, calibration := withSample(t)
	prices := map[string]float64{}
	for _, slice := range calibration.list("slices") {
		prices[slice.str("future_expiry")] = slice.num("future_price")
	}
	for _, model := range []string{"multiscale", "surface"} {
		// June 2026 has 22 weekdays. Without the holiday, 14 are up to the June future's expiry on the 19th.
		spelt := func(june, july float64) obj {
			var fixings []obj
			for _, day := range strings.Fields("01 02 03 04 05 08 09 10 11 12 15 16 17 19 22 23 24 25 26 29 30") {
				f := obj{"date": "2026-06-" + day, "future_expiry": "2026-06-19", "future_price": prices["2026-06-19"] + june}
				if day > "19" {
					f["future_expiry"], f["future_price"] = "2026-07-20", prices["2026-07-20"]+july
				}
				fixings = append(fixings, f)
			}
			return averageOf(fixings...)
		}
		const h = 0.01
		options := []obj{{"average": obj{"from": "2026-06-01", "to": "2026-06-30", "holidays": []string{"2026-06-18"}}}, spelt(0, 0), spelt(h, 0), spelt(-h, 0), spelt(0, h), spelt(0, -h)}
		for i, o := range options {
			options[i] = with(o, obj{"type": "put", "strike": 68, "expiry": "2026-06-30"})
		}
		results := s.post("/price", obj{"underlying": "X", "model": model, "options": options}).ok().list("results")
		same(results[0], results[1], 1e-12, 1e-6)
		r := results[0].expect(obj{"by_future.0.future_expiry": "2026-06-19", "by_future.1.future_expiry": "2026-07-20"})
		june, july := (results[2].num("price")-results[3].num("price"))/(2*h), (results[4].num("price")-results[5].num("price"))/(2*h)
		if model == "surface" {
			r.near("greeks.smile_delta", june+july, 1e-6)
			continue
		}
		r.near("by_future.0.delta", june, 1e-6)
		r.near("by_future.1.delta", july, 1e-6)
		later := s.post("/price", obj{"underlying": "X", "model": model, "as_of": "2026-01-06", "options": options[:1]}).ok()
		r.near("greeks.theta_per_day", later.num("results.0.price")-r.num("price"), 0.01*math.Abs(r.num("greeks.theta_per_day")))
	}
}

func TestPastFixings(t *testing.T) {
	s := newService(t, options{})
	price := func(asOf string, strike float64, fixed obj) reply {
		return s.post("/price", obj{"as_of": asOf, "rate": 0.05, "options": []obj{{
			"type": "call", "strike": strike, "expiry": "2026-01-08", "future_price": 70, "vol": 0.4,
			"average": obj{"from": "2026-01-05", "to": "2026-01-08", "fixed": fixed},
		}}}).ok().list("results")[0]
	}
	fixed := obj{"2026-01-05": 90, "2026-01-06": 80}
	// The fixings so far exceed four times the strike, so exercise is certain.
	price("2026-01-06", 40, fixed).near("price", math.Exp(-0.05*2/365)*((90+80+70+70)/4.0-40), 1e-12)
	// Prices dated after as_of are not known yet.
	price("2026-01-02", 70, fixed).expect(obj{"price": price("2026-01-02", 70, obj{}).num("price")})
	if message := price("2026-01-08", 70, fixed).str("error.message"); !strings.Contains(message, "2026-01-07") {
		t.Errorf("%q does not name the missing date", message)
	}
	price("2026-01-08", 70, with(fixed, obj{"2026-01-07": -37.63, "2026-01-08": 187.63})).near("price", 10, 1e-12)
	price("2026-01-06", 70, with(fixed, obj{"2026-01-04": 1})).expect(obj{"error.field": "average.fixed"})
}
