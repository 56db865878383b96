package api_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/futvol/futvol/internal/sharedtest"
)

// premiumChain returns a cent-rounded chain of calls and puts, priced by /price at one vol.
func premiumChain(s *service) (settings obj, quotes []obj) {
	var options []obj
	for _, expiry := range []float64{0.5, 0.75, 1} {
		for strike := 55.0; strike <= 85; strike += 2.5 {
			for _, right := range []string{"call", "put"} {
				quotes = append(quotes, obj{"type": right, "strike": strike, "expiry": expiry, "future_expiry": expiry, "future_price": 71})
				options = append(options, with(quotes[len(quotes)-1], obj{"vol": 0.3}))
			}
		}
	}
	for i, r := range s.post("/price", obj{"model": "black", "rate": 0.03, "options": options}).ok().list("results") {
		quotes[i]["price"] = float64(int(100*r.num("price")+0.5)) / 100
	}
	return obj{"underlying": "CL", "as_of": "2026-01-05", "rate": 0.03, "style": "european"}, quotes
}

func TestABadPremiumIsNamedAndMovesNothing(t *testing.T) {
	s := newService(t, options{})
	settings, quotes := premiumChain(s)
	const row = 13 // the put struck at 70, next to the money
	quotes[row]["price"] = 10 * quotes[row]["price"].(float64)
	r := s.post("/calibrate", with(settings, obj{"quotes": quotes})).ok()
	r.expect(obj{"tick": 0.01, "rejected.0.row": row, "rejected.0.code": "outlier", "quotes.rejected": 1, "quotes.used": 39, "quotes.unused": 38})
	r.near("slices.0.atm_vol", 0.3, 0.0005)
}

func TestSwappedColumnsLeaveTheCalibrationInService(t *testing.T) {
	s := newService(t, options{})
	settings, quotes := premiumChain(s)
	s.post("/calibrate", with(settings, obj{"quotes": quotes})).ok()
	for pair := range slices.Chunk(quotes, 2) {
		pair[0]["type"], pair[1]["type"] = "put", "call"
	}
	s.post("/calibrate", with(settings, obj{"quotes": quotes})).problem(422, "no_usable_quotes").expect(obj{"reasons.swapped_types": len(quotes)})
	s.get("/calibrations/CL").ok().expect(obj{"version": 1})
}

func TestScreenedChainsGiveTheIndependentFits(t *testing.T) {
	// Joint RMSEs in vol points from an independent least-squares fit; 0 where there is none to compare with.
	for name, want := range map[string]float64{
		"wti-vols_2020-01-13": 0.54, "wti_2020-02-10": 1.17, "wti_2020-06-29": 2.29, "gold_2020-02-10": 0.90,
		"corn_2020-06-30": 0.79, "natgas-ln_2020-02-10": 4.64, "vix_2023-02-15": 0.91,
		"wti_2020-03-18": 0, "wti_2020-04-21": 0, "wti_2026-02-11": 0, "wti_2012-10-01": 0, "ttf_2020-06-22": 0, "vix_2023-09-01": 0,
	} {
		t.Run(name, func(t *testing.T) {
			r := newService(t, options{}).calibrateShared(name).ok()
			got := 100 * r.num("fit.multiscale.rmse")
			t.Logf("RMSE %.3f points against %.2f", got, want)
			if r.warns("expiry_rejected") || r.warns("many_rejected") || want > 0 && got > 1.05*want {
				t.Errorf("the RMSE is %.3f against %.2f, with warnings %v", got, want, r.at("warnings"))
			}
		})
	}
}

func TestASpreadChainIsSentToBachelier(t *testing.T) {
	r := newService(t, options{}).calibrateShared("wti-spread_2020-02-10").problem(422, "no_usable_quotes")
	if r.expect(obj{"reasons.nonpositive_future": 146}); !strings.Contains(r.body, "bachelier") {
		t.Errorf("the refusal does not name the model to use: %s", r.body)
	}
}

func TestExportsWithoutAFuture(t *testing.T) {
	s := newService(t, options{})
	export := func(name, query string) reply {
		r := s.post("/calibrate?underlying=X&dry_run=true&"+query, sharedtest.Read(t, "chains/exports/"+name), "Content-Type", "text/csv").ok()
		if !r.warns("future_implied") {
			t.Errorf("%s: no warning of the implied future in %v", name, r.at("warnings"))
		}
		return r
	}
	cboe := export("cboe_vix_side_by_side.csv", "as_of=2023-09-01&rate=0.053")
	for i, slice := range s.calibrateShared("vix_2023-09-01").ok().list("slices") {
		cboe.near(fmt.Sprintf("slices.%d.future_price", i), slice.num("future_price"), 0.05)
		cboe.near(fmt.Sprintf("slices.%d.atm_vol", i), slice.num("atm_vol"), 0.03)
	}
	// The settled call struck at 900 is 2,927.25, all of it intrinsic value.
	export("barchart_es_side_by_side.csv", "as_of=2022-07-05&expiry=2022-09-16&style=american&rate=0.02").near("slices.0.future_price", 3827.25, 10)
}
