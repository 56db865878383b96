package api_test

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// These tests change real chains as a desk might, and compare with the chain as it was.

func scale(quotes []realQuote, factor float64, fields ...string) {
	for _, q := range quotes {
		for _, field := range fields {
			q.fields[field] = factor * q.fields[field].(float64)
		}
	}
}

func TestEighthsAreKnownInDollars(t *testing.T) {
	s, c := newService(t, options{}), readRealChain(t, "corn_2020-06-30")
	inCents := c.calibrate(s, c.slices)
	scale(slices.Concat(c.slices...), 0.01, "price", "strike", "future_price")
	c.calibrate(s, c.slices).expect(obj{"tick": 0.00125, "quotes.rejected": inCents.num("quotes.rejected")})
}

func TestAnExpiryOfDoubledPremiumsIsRejected(t *testing.T) {
	s, c := newService(t, options{}), readRealChain(t, "corn_2020-06-30")
	scale(c.slices[5], 2, "price")
	if r := c.calibrate(s, c.slices); len(r.list("slices")) != len(c.slices)-1 || !r.warns("expiry_rejected") {
		t.Errorf("%d of %d slices kept, with warnings %v", len(r.list("slices")), len(c.slices), r.at("warnings"))
	}
}

func TestCallsAloneFitBothSidesOfTheSmile(t *testing.T) {
	s, c := newService(t, options{}), readRealChain(t, "corn_2020-06-30")
	whole := c.calibrate(s, c.slices)
	for i, slice := range c.slices {
		c.slices[i] = slices.DeleteFunc(slice, func(q realQuote) bool { return q.fields["type"] == "put" })
	}
	c.calibrate(s, c.slices).near("params.kappa", whole.num("params.kappa"), whole.num("std_errors.kappa"))
}

func TestOneFuturePriceForManyFuturesWarns(t *testing.T) {
	file := "expiry,strike,iv\n2026-04-15,65,0.31\n2026-04-15,70,0.3\n2026-07-15,65,0.29\n2026-07-15,70,0.28\n"
	s, target := newService(t, options{}), "/calibrate?underlying=X&as_of=2026-01-05&future_price=70"
	if !s.send("POST", target, file).ok().warns("future_price_shared") {
		t.Error("no warning for two futures")
	}
	if s.send("POST", target+"&future_expiry=2026-07-20", file).ok().warns("future_price_shared") {
		t.Error("a warning for one future")
	}
}

// With no interest, a knock-out struck at its barrier is worth the distance to it under any model.
func TestCrisisBarriersAreRightOrSaySo(t *testing.T) {
	s := newService(t, options{})
	s.calibrateShared("wti_2020-04-21").ok()
	for kind, level := range map[string]float64{"down_and_out": 5, "up_and_out": 15} {
		right := map[bool]string{true: "call", false: "put"}[strings.HasPrefix(kind, "down")]
		r := s.post("/price", obj{"underlying": "SHARED", "rate": 0, "options": []obj{
			with(obj{"type": right, "strike": level, "expiry": "2020-05-14"}, barrier(kind, level)),
		}}).ok().part("results.0")
		if miss := r.num("price") - math.Abs(r.num("future_price")-level); math.Abs(miss) > 0.01 && !r.warns("approximate") {
			t.Errorf("%s is off by %v with no warning", kind, miss)
		}
	}
}
