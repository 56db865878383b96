package api_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
)

// The paper's Tables 1 and 2.
var (
	table1 = obj{"kappa": 0.1385, "eta_bar": 0.21967, "v3_eps": -0.00017637, "v0_delta": -0.012656}
	table2 = obj{"kappa": 0.30853, "eta_bar": 0.23773, "v3_eps": -0.00011823, "v0_delta": -0.007633}
)

func option(right string, future, strike float64, expiry any, more obj) obj {
	return with(obj{"type": right, "future_price": future, "strike": strike, "expiry": expiry}, more)
}

var plainCall = option("call", 100, 100, 1, obj{"vol": 0.2})

func referenceCases(t *testing.T, name string) []reply {
	file := reply{t: t}
	data, err := os.ReadFile("../numeric/expansion/testdata/" + name)
	if err != nil || json.Unmarshal(data, &file.json) != nil || !file.has("cases.0") {
		t.Fatalf("%s has no cases: %v", name, err)
	}
	return file.list("cases")
}

func sameTerms(result, want reply) {
	result.t.Helper()
	for _, term := range []string{"leading", "fast", "slow"} {
		result.near("terms."+term, want.num(term), 1e-11)
	}
}

func TestFirstOrderReference(t *testing.T) {
	s := newService(t, options{})
	for _, c := range referenceCases(t, "first_order.json") {
		request := obj{"params": c.at("params"), "rate": c.at("rate"), "options": []any{c.at("option")}}
		r := s.post("/price", request).ok().expect(obj{"model": "multiscale"}).list("results")[0]
		sameTerms(r, c)
		if !r.warns("outside_expansion") {
			r.near("price", c.num("leading")+c.num("fast")+c.num("slow"), 1e-11)
		}
		if vol, _ := c.at("implied_vol").(float64); vol > 0 {
			r.near("implied_vol", vol, 1e-11)
			s.post("/impliedvol", request).near("results.0.implied_vol", vol, 1e-11)
		}
	}
}

func TestGreeksAreDifferencesOfPrice(t *testing.T) {
	const f, vol, t0, t1, rate, h = 70.0, 0.3, 0.8, 0.9, 0.04, 1e-4
	s := newService(t, options{})
	for _, name := range []string{"black call vanilla", "black put vanilla", "black call digital", "multiscale put vanilla", "multiscale call vanilla", "multiscale put digital"} {
		t.Run(name, func(t *testing.T) {
			words := strings.Fields(name)
			// σ̄/η̄ with λ(2κ) from docs/model.md. Vega moves σ̄.
			c := 2 * table2["kappa"].(float64)
			damping := math.Sqrt((math.Exp(-c*(t1-t0)) - math.Exp(-c*t1)) / (c * t0))
			value := func(df, dv, dt, dr float64) reply {
				o := option(words[1], f+df, 72, t0-dt, obj{"payoff": words[2], "future_expiry": t1 - dt, "vol": vol + dv})
				params := with(table2, obj{"eta_bar": vol + dv/damping})
				return s.in(t).post("/price", obj{"model": words[0], "params": params, "rate": rate + dr, "options": []obj{o}})
			}
			p := func(df, dv, dt, dr float64) float64 { return value(df, dv, dt, dr).num("results.0.price") }
			const k = f * h
			for greek, want := range map[string]float64{
				"delta":          (p(k, 0, 0, 0) - p(-k, 0, 0, 0)) / (2 * k),
				"gamma":          (p(k, 0, 0, 0) - 2*p(0, 0, 0, 0) + p(-k, 0, 0, 0)) / (k * k),
				"vega_per_point": (p(0, h, 0, 0) - p(0, -h, 0, 0)) / (2 * h) / 100,
				"theta_per_day":  (p(0, 0, h, 0) - p(0, 0, -h, 0)) / (2 * h) / 365,
				"rho_per_point":  (p(0, 0, 0, h) - p(0, 0, 0, -h)) / (2 * h) / 100,
				"vanna":          (p(k, h, 0, 0) - p(k, -h, 0, 0) - p(-k, h, 0, 0) + p(-k, -h, 0, 0)) / (4 * k * h),
				"volga":          (p(0, h, 0, 0) - 2*p(0, 0, 0, 0) + p(0, -h, 0, 0)) / (h * h),
			} {
				value(0, 0, 0, 0).near("results.0.greeks."+greek, want, 1e-4*math.Abs(want))
			}
		})
	}
}

func TestParity(t *testing.T) {
	s := newService(t, options{})
	for premium, discount := range map[string]float64{"upfront": math.Exp(-0.05), "futures_style": 1} {
		for _, model := range []string{"black", "multiscale"} {
			request := obj{"model": model, "params": table2, "rate": 0.05, "premium": premium}
			for _, strike := range []float64{85, 100, 110} {
				call := with(plainCall, obj{"strike": strike})
				request["options"] = []obj{call, with(call, obj{"type": "put", "quantity": -1})}
				r := s.post("/price", request)
				r.near("total.price", discount*(100-strike), 1e-12)
				r.near("total.greeks.delta", discount, 1e-13)
				request["options"] = []obj{with(call, obj{"payoff": "digital"}), with(call, obj{"payoff": "digital", "type": "put"})}
				s.post("/price", request).near("total.price", discount, 1e-14)
			}
		}
	}
}

func TestNegativeSumIsHeldAtItsBound(t *testing.T) {
	r := newService(t, options{}).post("/price", obj{"params": table1, "options": []obj{option("call", 100, 140, 1, nil)}})
	r.expect(obj{"results.0.price": 0, "results.0.warnings.0.code": "outside_expansion"})
}

func TestTotal(t *testing.T) {
	s := newService(t, options{})
	book := []obj{
		with(plainCall, obj{"future_expiry": 2, "quantity": 3}),
		with(plainCall, obj{"future_expiry": "2027-01-05", "type": "put"}),
		with(plainCall, obj{"future_expiry": 2, "strike": 90, "quantity": -2}),
	}
	r := s.post("/price", obj{"as_of": "2026-01-05", "rate": 0.03, "options": book}).ok()
	sum := func(path string, a, b, c float64) float64 {
		return a*r.num("results.0."+path) + b*r.num("results.1."+path) + c*r.num("results.2."+path)
	}
	r.near("total.price", sum("price", 3, 1, -2), 1e-12)
	for greek := range typed[obj](r, "results.0.greeks") {
		r.near("total.greeks."+greek, sum("greeks."+greek, 3, 1, -2), 1e-12)
	}
	r.expect(obj{"total.by_future.0.future_expiry": "2027-01-05", "total.by_future.1.future_expiry": 2, "total.by_future.2": nil})
	for _, greek := range []string{"delta", "gamma", "vega_per_point"} {
		r.near("total.by_future.0."+greek, sum("greeks."+greek, 0, 1, 0), 1e-12)
		r.near("total.by_future.1."+greek, sum("greeks."+greek, 3, 0, -2), 1e-12)
	}
	s.post("/price", obj{"greeks": false, "options": book[:1]}).ok().expect(obj{"results.0.greeks": nil, "total.greeks": nil})
}

func TestLargeBatchKeepsItsOrder(t *testing.T) {
	book := make([]obj, 2100)
	for i := range book {
		book[i] = option("call", float64(100+i), 100, 0, obj{"vol": 0.2, "id": fmt.Sprint(`"<`, i)})
	}
	r := newService(t, options{}).post("/price", obj{"greeks": false, "options": book})
	for i := range book {
		r.expect(obj{fmt.Sprintf("results.%d.id", i): book[i]["id"], fmt.Sprintf("results.%d.price", i): i})
	}
}

func TestBadOptionDoesNotFailItsBatch(t *testing.T) {
	s := newService(t, options{})
	for _, c := range []struct {
		field      string
		value      any
		code, says string
	}{
		{"type", nil, "invalid_input", "required"},
		{"type", "straddle", "invalid_input", "straddle"},
		{"strike", nil, "invalid_input", "required"},
		{"strike", "100", "invalid_input", "not a number"},
		{"strike", -5, "invalid_input", "-5"},
		{"future_price", -37.63, "invalid_input", "-37.63"},
		{"future_price", nil, "invalid_input", "required"},
		{"vol", nil, "invalid_input", "required"},
		{"vol", -0.2, "invalid_input", "-0.2"},
		{"expiry", "2026-02-30", "invalid_input", "2026-02-30"},
		{"expiry", 20261117, "invalid_input", "years"},
		{"expiry", "2026-01-02", "expired", "2026-01-02"},
		{"future_expiry", 0.5, "invalid_input", "before"},
	} {
		r := s.send("POST", "/price", obj{"options": []obj{with(plainCall, obj{"id": "bad", c.field: c.value}), plainCall}}).ok()
		r.expect(obj{"results.0.id": "bad", "results.0.error.code": c.code, "results.0.error.field": c.field, "results.0.price": nil, "total": nil})
		r.near("results.1.price", 100*math.Erf(0.1/math.Sqrt2), 1e-13)
		if message := r.str("results.0.error.message"); !strings.Contains(message, c.says) {
			t.Errorf("%s %v: %q does not say %q", c.field, c.value, message, c.says)
		}
	}
}

// Each of these has broken another pricer.
func TestAwkwardInversions(t *testing.T) {
	r := newService(t, options{}).post("/impliedvol", obj{"options": []obj{
		option("call", 4150, 2600, 0.53, obj{"rate": 0.01, "price": 1530}),
		option("call", 70, 60, 1, obj{"price": 71}),
		option("call", 79.98, 60, 1, obj{"price": 19.98}),
		option("call", 100, 150, 1, obj{"price": 9.01002030921698e-25}),
		option("put", 11.57, 2.5, 23.0/365, obj{"price": 2.41}),
		option("call", 100, 100, 1, obj{"price": 0.4, "payoff": "digital"}),
	}}).ok()
	r.expect(obj{
		"results.0.error.code": "below_intrinsic", "results.1.error.code": "above_maximum", "results.5.error.code": "unsupported",
		"results.2.implied_vol": 0, "results.2.warnings.0.code": "no_time_value",
	})
	if message := r.str("results.0.error.message"); !strings.Contains(message, "1541.8") { // 1550 e^(−0.0053)
		t.Errorf("%q does not name the bound", message)
	}
	r.near("results.3.implied_vol", 0.04, 4e-14)
	r.near("results.4.implied_vol", 19, 0.5)
}

func TestAwkwardPrices(t *testing.T) {
	r := newService(t, options{}).post("/price", obj{"options": []obj{
		with(plainCall, obj{"vol": 35}),
		with(plainCall, obj{"rate": 4.5}),
		with(plainCall, obj{"expiry": "2026-01-05"}),
		option("call", 111.205, 111, 0.5/365, obj{"vol": 1e-5}),
		option("call", 0.004, 0.005, 1, obj{"vol": 0.3}),
		option("call", 4, 5, 1, obj{"vol": 0.3}),
		with(plainCall, obj{"expiry": 2, "rate": 0.05}),
	}}).ok()
	r.expect(obj{"results.0.warnings.0.code": "looks_like_percentage", "results.1.warnings.0.code": "looks_like_percentage"})
	atTheMoney := func(deviation float64) float64 { return 100 * math.Erf(deviation/2/math.Sqrt2) }
	r.near("results.0.price", atTheMoney(35), 1e-12)
	r.near("results.1.price", math.Exp(-4.5)*atTheMoney(0.2), 1e-12)
	r.near("results.2.time_to_expiry", 5.5/24/365, 1e-15)
	r.near("results.2.price", atTheMoney(0.2*math.Sqrt(5.5/24/365)), 1e-12)
	r.near("results.2.greeks.delta", 0.5, 0.002)
	r.near("results.3.price", 0.205, 1e-13)
	r.near("results.4.greeks.delta", r.num("results.5.greeks.delta"), 1e-13)
	r.near("results.4.greeks.gamma", 1000*r.num("results.5.greeks.gamma"), 1e-9)
	r.near("results.6.greeks.rho_per_point", -2*r.num("results.6.price")/100, 1e-14)
}

func TestFuturesReference(t *testing.T) {
	s := newService(t, options{})
	for _, c := range referenceCases(t, "futures.json") {
		request := obj{"params": c.at("params"), "long_run_price": c.at("long_run_price"), "future_expiries": []any{c.at("future_expiry")}}
		price := c.num("leading") + c.num("fast") + c.num("slow")
		r := s.post("/futures", with(request, obj{"spot": c.at("spot")})).ok().list("results")[0]
		sameTerms(r, c)
		r.near("future_price", price, 1e-11)
		anchor := obj{"future_expiry": c.at("future_expiry"), "future_price": price}
		// The spot enters the future as e^(−κT), so inverting magnifies the anchor's rounding by e^(κT).
		rounding := 1e-14 * c.num("spot") * math.Exp(c.num("params.kappa")*c.num("future_expiry"))
		s.post("/futures", with(request, obj{"anchor": anchor})).near("spot", c.num("spot"), rounding)
	}
}

func TestSeasonality(t *testing.T) {
	s := newService(t, options{})
	request := obj{"params": table2, "as_of": "2026-01-05", "long_run_price": 80, "future_expiries": []string{"2026-01-05", "2026-07-06", "2025-12-31"}}
	flat := s.post("/futures", with(request, obj{"spot": 70})).num("results.1.future_price")
	request["seasonality"] = []float64{0.1, 0, 0, 0, 0, 0, -0.05, 0, 0, 0, 0, 0}
	// The same deseasonalised spot, so July's future moves by July's term alone.
	spot, july := 70*math.Exp(0.1), flat*math.Exp(-0.05)
	for _, start := range []obj{{"spot": spot}, {"anchor": obj{"future_expiry": "2026-07-06", "future_price": july}}} {
		r := s.post("/futures", with(request, start)).expect(obj{"results.2.error.code": "expired"})
		r.near("results.0.future_price", spot, 1e-11)
		r.near("results.1.future_price", july, 1e-11)
	}
}
