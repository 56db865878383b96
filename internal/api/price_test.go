package api_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/futvol/futvol/internal/testkit"
)

var table1, table2 = testkit.Params(testkit.Table1), testkit.Params(testkit.Table2)

func option(right string, future, strike float64, expiry any, more obj) obj {
	return with(obj{"type": right, "future_price": future, "strike": strike, "expiry": expiry}, more)
}

var plainCall = option("call", 100, 100, 1, obj{"vol": 0.2})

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
