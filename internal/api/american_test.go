package api_test

import (
	"math"
	"strings"
	"testing"
)

func TestAmericanRoundTrip(t *testing.T) {
	s := newService(t, options{})
	for _, c := range []struct {
		model, volType string
		future, vol    float64
	}{{"black", "black", 70, 0.4}, {"bachelier", "normal", -37.63, 40}} {
		for _, right := range []string{"call", "put"} {
			o := obj{"type": right, "future_price": c.future, "strike": c.future + 5, "expiry": 2}
			request := obj{"model": c.model, "rate": 0.08, "style": "american"}
			priced := s.post("/price", with(request, obj{"options": []obj{
				with(o, obj{"vol": c.vol}), with(o, obj{"vol": c.vol, "style": "european"}),
			}})).ok()
			price := priced.num("results.0.price")
			if european := priced.num("results.1.price"); price < 1.01*european {
				t.Errorf("%s %s: American %v, European %v", c.model, right, price, european)
			}
			s.post("/impliedvol", with(request, obj{"vol_type": c.volType, "options": []obj{with(o, obj{"price": price})}})).
				ok().near("results.0.implied_vol", c.vol, 1e-8*c.vol)
		}
	}
}

func TestEarlyExerciseIsWorthlessWithoutInterest(t *testing.T) {
	s := newService(t, options{})
	o := obj{"type": "put", "future_price": 70, "strike": 90, "expiry": 1, "vol": 0.3}
	for _, terms := range []obj{{"rate": 0}, {"rate": 1e-12}, {"rate": -0.012}, {"rate": 0.05, "premium": "futures_style"}} {
		r := s.post("/price", with(terms, obj{"options": []obj{o, with(o, obj{"style": "american"})}})).ok()
		r.near("results.1.price", r.num("results.0.price"), 1e-10)
	}
}

func TestStyleOfDigitals(t *testing.T) {
	digital := obj{"type": "call", "payoff": "digital", "future_price": 70, "strike": 60, "expiry": 1, "vol": 0.3}
	r := newService(t, options{}).post("/price", obj{"rate": 0.05, "style": "american", "options": []obj{
		digital, with(digital, obj{"style": "european"}), with(digital, obj{"style": "american"}),
	}}).ok()
	r.expect(obj{"results.0.price": r.num("results.1.price"), "results.2.error.code": "unsupported"})
}

func TestNegativePricesPointToBachelier(t *testing.T) {
	s := newService(t, options{})
	o := obj{"type": "call", "future_price": 100, "strike": 100, "expiry": 1, "vol": 0.2}
	for _, slot := range s.post("/price", obj{"options": []obj{with(o, obj{"future_price": -37.63}), with(o, obj{"strike": -5})}}).ok().list("results") {
		if message := slot.str("error.message"); !strings.Contains(message, "bachelier") {
			t.Errorf("%q does not point to bachelier", message)
		}
	}
	// At the money the price is e^(−rT) σ √(T/2π).
	s.post("/price", obj{"model": "bachelier", "rate": 0.05, "options": []obj{o}}).ok().near("results.0.price", 0.07589712715905148, 1e-16)
}

func TestVolTypesGiveOnePrice(t *testing.T) {
	// At the money, F erf(σ√T/√8) = normal vol × √(T/2π).
	newService(t, options{}).post("/impliedvol", obj{"vol_type": "normal", "options": []obj{{"future_price": 70, "strike": 70, "expiry": 1, "vol": 0.4}}}).
		ok().near("results.0.implied_vol", 70*math.Erf(0.4/math.Sqrt(8))*math.Sqrt(2*math.Pi), 1e-12)
}

func TestSpreadPremiumsInvertAndReprice(t *testing.T) {
	rows := readCSV(t, "wti-spread_2020-02-10")
	s := newService(t, options{})
	for _, style := range []string{"european", "american"} {
		request, inverted := obj{"as_of": "2020-02-10", "rate": 0.0155, "style": style}, 0
		for _, row := range rows[1:] {
			future, strike, price := number(row[3]), number(row[4]), number(row[6])
			intrinsic := map[string]float64{"call": future - strike, "put": strike - future}[row[5]]
			if price < intrinsic+1e-9 {
				continue
			}
			o := obj{"type": row[5], "expiry": row[1], "future_price": future, "strike": strike}
			vol := s.post("/impliedvol", with(request, obj{"vol_type": "normal", "options": []obj{with(o, obj{"price": price})}})).ok().num("results.0.implied_vol")
			s.post("/price", with(request, obj{"model": "bachelier", "options": []obj{with(o, obj{"vol": vol})}})).ok().near("results.0.price", price, 1e-9)
			inverted++
		}
		if inverted < len(rows)/2 {
			t.Errorf("only %d of %d premiums have time value", inverted, len(rows)-1)
		}
	}
}
