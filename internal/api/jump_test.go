package api_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/futvol/futvol/internal/sharedtest"
)

// levelChain has an expiry each quarter, with these futures and one vol.
func levelChain(vol float64, futures ...float64) obj {
	var quotes []obj
	for i, future := range futures {
		for _, moneyness := range []float64{0.9, 0.95, 1, 1.05, 1.1} {
			quotes = append(quotes, obj{
				"expiry": float64(i+1) / 4, "future_price": future, "strike": future * moneyness, "implied_vol": vol,
			})
		}
	}
	return obj{"underlying": "CL", "as_of": "2026-01-05", "quotes": quotes}
}

func TestMarketJumped(t *testing.T) {
	s := newService(t, options{})
	expectGauge := func(want int) {
		t.Helper()
		line := fmt.Sprintf("futvol_calibration_market_jumped{underlying=\"CL\"} %d\n", want)
		if !strings.Contains(s.get("/metrics").body, line) {
			t.Errorf("/metrics lacks %s", line)
		}
	}
	s.post("/calibrate", levelChain(0.3, 50, 70, 70)).ok()
	for name, c := range map[string]struct {
		chain obj
		want  bool
	}{
		"a hard day":         {levelChain(0.5, 40, 56, 56), false},
		"the front alone":    {levelChain(0.3, 20, 70, 70), false},
		"fewer expiries":     {levelChain(0.3, 50), false},
		"more expiries":      {levelChain(0.3, 50, 70, 70, 100, 100, 100, 100, 100), false},
		"another underlying": {with(levelChain(0.3, 2, 2, 2), obj{"underlying": "NG"}), false},
		"cents":              {levelChain(0.3, 5000, 7000, 7000), true},
		"futures down":       {levelChain(0.3, 37, 52, 52), true},
		"vols up":            {levelChain(0.65, 50, 70, 70), true},
		"vols down":          {levelChain(0.14, 50, 70, 70), true},
	} {
		if r := s.post("/calibrate?dry_run=true", c.chain).ok(); r.warns("market_jumped") != c.want {
			t.Errorf("%s: want the warning %t, got %v", name, c.want, r.at("warnings"))
		}
	}
	expectGauge(0)

	s.post("/calibrate", levelChain(0.4, 2, 2)).ok()
	stored := fmt.Sprint(s.get("/calibrations/CL/versions").ok().at("versions.0.warnings"))
	for _, want := range []string{"market_jumped", "version 1 of CL", "from 50 to 2,", "from 0.3 to 0.4;"} {
		if !strings.Contains(stored, want) {
			t.Errorf("the stored warnings lack %q: %s", want, stored)
		}
	}
	expectGauge(1)
	s.send("DELETE", "/calibrations/CL/versions/2", nil)
	expectGauge(0)
}

func TestRealMarketsJumpOnlyWhenMixedUp(t *testing.T) {
	s := newService(t, options{})
	s.calibrateShared("wti_2020-02-10").ok()
	if r := s.calibrateShared("natgas-ln_2020-02-10", "dry_run", "true").ok(); !r.warns("market_jumped") {
		t.Errorf("gas over crude warns only %v", r.at("warnings"))
	}
	for _, days := range [][]string{{"02-26", "02-27", "02-28", "03-09", "03-10"}, {"04-30", "05-01"}} {
		for _, day := range days {
			chain := sharedtest.Read(t, "chains/days/wti_2020-"+day+".csv")
			r := s.bulk("/calibrate?style=american&rate=0.01&underlying="+days[0], chain).ok()
			if r.warns("market_jumped") {
				t.Errorf("%s warns %v", day, r.at("warnings"))
			}
		}
	}
}
