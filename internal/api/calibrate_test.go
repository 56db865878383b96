package api_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/futvol/futvol"
)

// paperChain returns a noise-free chain for CL: monthly expiries, each 30 days before its future.
// Its vols are the first-order formula of docs/model.md, written out apart from the code under test.
func paperChain(params obj, expiries, strikes int) obj {
	p := func(name string) float64 { return params[name].(float64) }
	var quotes []obj
	for i := 1; i <= expiries; i++ {
		t0, t := float64(i)*30/365, float64(i+1)*30/365
		lambda := func(n float64) float64 {
			c := n * p("kappa")
			return (math.Exp(-c*(t-t0)) - math.Exp(-c*t)) / (c * t0)
		}
		sigma, l3 := p("eta_bar")*math.Sqrt(lambda(2)), lambda(3)
		l0, l1 := lambda(1)-l3, math.Exp(-2*p("kappa")*(t-t0))*lambda(1)-l3
		for j := range strikes {
			k := (2*float64(j)/float64(strikes) - 1.2) * sigma * math.Sqrt(t0)
			x := k / (sigma * sigma * t0)
			vol := sigma + (p("v3_eps")*l3*(1.5+x)+p("v0_delta")*(l0+l1*(0.5+x)))/sigma
			future := float64(70 + i)
			quotes = append(quotes, obj{"expiry": t0, "future_expiry": t, "future_price": future, "strike": future * math.Exp(k), "implied_vol": vol})
		}
	}
	return obj{"underlying": "CL", "as_of": "2026-01-05", "rate": 0.02, "quotes": quotes}
}

func smallChain(params obj) obj { return paperChain(params, 6, 9) }

func TestRecoversThePapersTables(t *testing.T) {
	s := newService(t, options{})
	for _, method := range []string{"joint", "three_stage"} {
		for _, table := range []obj{table1, table2} {
			r := s.post("/calibrate", with(paperChain(table, 13, 41), obj{"method": method})).ok()
			r.expect(obj{"method": method, "quotes.received": 533, "slices.12.future_price": 83})
			r.near("fit.multiscale.rmse", 0, 1e-7)
			for name, want := range table {
				r.near("params."+name, want.(float64), 1e-5*math.Abs(want.(float64)))
			}
		}
	}
}

func TestRealChains(t *testing.T) {
	// RMSEs in vol points from an independent least-squares fit of the same quotes.
	for _, c := range []struct {
		chain, method string
		points        float64
	}{
		{"natgas-ln_2020-02-10", "joint", 4.64}, {"natgas-ln_2020-02-10", "three_stage", 5.03},
		{"wti-vols_2020-01-13", "joint", 0.54}, {"wti-vols_2020-01-13", "three_stage", 4.75},
	} {
		t.Run(c.chain+" "+c.method, func(t *testing.T) {
			r := newService(t, options{}).calibrateShared(c.chain, "method", c.method).ok()
			got := 100 * r.num("fit.multiscale.rmse")
			t.Logf("RMSE %.3f points against %.2f", got, c.points)
			if got <= 0 || got > 1.05*c.points {
				t.Error("the RMSE is more than 5% worse")
			}
			r.near("quotes.received", r.num("quotes.used")+r.num("quotes.unused")+r.num("quotes.rejected"), 0)
		})
	}
}

func TestPricesFromACalibration(t *testing.T) {
	s := newService(t, options{})
	fit := s.post("/calibrate?underlying=demo&rate=0.04&style=european", futvol.SampleChain).ok()
	slice := fit.list("slices")[5]
	o := obj{"type": "put", "strike": 68, "expiry": slice.at("expiry")}
	listed := with(o, obj{"future_price": slice.at("future_price"), "future_expiry": slice.at("future_expiry")})
	for route, path := range map[string]string{"/price": "results.0.price", "/impliedvol": "results.0.implied_vol"} {
		inline := s.post(route, obj{"params": fit.at("params"), "as_of": fit.at("as_of"), "rate": 0.04, "options": []obj{listed}})
		s.post(route, obj{"underlying": "Demo", "model": "multiscale", "options": []obj{o}}).expect(obj{
			"underlying": "DEMO", "version": 1, "rate": 0.04, "as_of": fit.at("as_of"),
			"results.0.future_price": slice.at("future_price"), path: inline.num(path),
		})
	}
	curve := obj{"as_of": fit.at("as_of"), "spot": 70, "long_run_price": 65, "future_expiries": []int{1}}
	want := s.post("/futures", with(curve, obj{"params": fit.at("params")})).num("results.0.future_price")
	s.post("/futures", with(curve, obj{"underlying": "DEMO"})).near("results.0.future_price", want, 0)
}

func TestRowOrderAndStrikeWindowKeepTheATMVol(t *testing.T) {
	s := newService(t, options{})
	chain := paperChain(table2, 6, 21)
	want := s.post("/calibrate", chain).ok().list("slices")
	var quotes []obj
	for i, q := range chain["quotes"].([]obj) {
		if j := i % 21; 5 < j && j < 18 {
			quotes = append(quotes, q)
		}
	}
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(quotes), func(i, j int) { quotes[i], quotes[j] = quotes[j], quotes[i] })
	r := s.post("/calibrate", with(chain, obj{"quotes": quotes})).ok()
	for i, slice := range want {
		r.near(fmt.Sprintf("slices.%d.atm_vol", i), slice.num("atm_vol"), 1e-4)
	}
}

func TestOnlyGoodNewChainsGoIntoService(t *testing.T) {
	s := newService(t, options{maxUnderlyings: 1})
	chain := smallChain(table1)
	old := with(chain, obj{"as_of": "2026-01-02"})
	s.post("/calibrate", with(chain, obj{"dry_run": true})).ok().expect(obj{"dry_run": true, "version": nil})
	s.get("/calibrations/CL").problem(404, "unknown_underlying")
	first := s.post("/calibrate", chain).ok().expect(obj{"version": 1, "created_at": "2026-01-05T14:00:00Z"})
	s.post("/calibrate", old).problem(409, "stale_chain").expect(obj{"pointer": "/as_of"})
	s.post("/calibrate?dry_run=true", old).ok()
	s.send("POST", "/calibrate", with(chain, obj{"quotes": []obj{{"strike": 1}}})).problem(422, "no_usable_quotes")
	s.post("/calibrate", with(chain, obj{"underlying": "NG"})).problem(413, "too_large")
	if got := s.get("/calibrations/cl").body; got != first.body {
		t.Errorf("the calibration in service is %.300s, want %.300s", got, first.body)
	}
	s.post("/calibrate", with(old, obj{"force": true, "kappa": 0.5})).ok().expect(obj{"version": 2, "params.kappa": 0.5})
	s.get("/calibrations").expect(obj{"calibrations.0.version": 2, "calibrations.0.as_of": "2026-01-02", "calibrations.1": nil})
}

func TestVersions(t *testing.T) {
	s := newService(t, options{})
	s.get("/calibrations").expect(obj{"calibrations": []any{}})
	for range 3 {
		s.post("/calibrate", smallChain(table1)).ok()
	}
	s.get("/calibrations/CL/versions?limit=2").expect(obj{"versions.0.version": 3, "versions.1.version": 2, "versions.2": nil, "next_before": 2})
	s.get("/calibrations/CL/versions?limit=2&before=2").expect(obj{"versions.0.version": 1, "versions.1": nil, "next_before": nil})
	s.get("/calibrations/CL?version=9").problem(404, "unknown_version")
	s.send("DELETE", "/calibrations/CL/versions/9", nil).problem(404, "unknown_version")

	etag := s.get("/calibrations/CL").header.Get("ETag")
	if r := s.get("/calibrations/CL", "If-None-Match", `"other", W/`+etag); r.status != http.StatusNotModified || r.body != "" {
		t.Errorf("a held ETag got %d %.100s", r.status, r.body)
	}
	withdraw := func(version string) {
		if r := s.send("DELETE", "/calibrations/cl/versions/"+version, nil); r.status != http.StatusNoContent {
			t.Fatalf("withdrawing %s: %s", version, r.body)
		}
	}
	withdraw("3")
	s.get("/calibrations/CL", "If-None-Match", etag).ok().expect(obj{"version": 2, "withdrawn": nil})
	s.get("/calibrations/CL?version=3", "If-None-Match", etag).ok().expect(obj{"version": 3, "withdrawn": true})
	request := obj{"underlying": "CL", "model": "multiscale", "options": []obj{plainCall}}
	s.post("/price", request).expect(obj{"version": 2})
	s.post("/price", with(request, obj{"version": 3})).expect(obj{"version": 3, "warnings.0.code": "withdrawn"})
	withdraw("1")
	withdraw("2")
	s.post("/price", request).problem(404, "unknown_underlying")
	s.post("/calibrate", smallChain(table1)).expect(obj{"version": 4})
}

// Odd versions hold Table 1 and even ones Table 2, so a price shows which version made it.
func TestPricingDuringRecalibration(t *testing.T) {
	s := newService(t, options{})
	chains := []obj{smallChain(table2), smallChain(table1)}
	s.post("/calibrate", chains[1]).ok()
	var group sync.WaitGroup
	group.Go(func() {
		for version := 2; version < 12; version++ {
			s.post("/calibrate", chains[version%2]).expect(obj{"version": version})
		}
	})
	for day := range 4 {
		group.Go(func() {
			asOf := defaultNow.AddDate(0, 0, day).Format(time.DateOnly)
			o := option("call", 70, 70, "2026-06-04", obj{"future_expiry": "2026-07-04"})
			request := obj{"model": "multiscale", "as_of": asOf, "rate": 0.02, "options": []obj{o}}
			var want [2]float64
			for i, table := range []obj{table2, table1} {
				want[i] = s.post("/price", with(request, obj{"params": table})).num("results.0.price")
			}
			for range 10 {
				r := s.post("/price", with(request, obj{"underlying": "CL"})).expect(obj{"as_of": asOf})
				r.near("results.0.time_to_expiry", float64(150-day)/365, 1e-15)
				r.near("results.0.price", want[int(r.num("version"))%2], 1e-5)
			}
		})
	}
	group.Wait()
}
