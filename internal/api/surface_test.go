package api_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/futvol/futvol"
)

// withSample returns a service that has the synthetic chain calibrated as X.
func withSample(t *testing.T) (*service, reply) {
	s := newService(t, options{})
	return s, s.send("POST", "/calibrate?underlying=X&rate=0.04&style=european", futvol.SampleChain).ok()
}

func TestSurfaceGivesTheSampleBack(t *testing.T) {
	s, calibration := withSample(t)
	used := 0
	for _, r := range s.get("/calibrations/X?detail=quotes").ok().list("residuals") {
		if r.str("status") == "rejected" {
			continue
		}
		if r.str("status") == "used" {
			used++
		}
		r.near("surface_price", r.num("market_price"), 0.01)
	}
	calibration.expect(obj{"quotes.used": float64(used)})
	for _, series := range []string{`futvol_calibration_rmse{model="surface",underlying="X"}`, `futvol_calibration_residual_count{model="surface",underlying="X"}`} {
		if !strings.Contains(s.get("/metrics").body, series) {
			t.Errorf("no %s", series)
		}
	}
	s.send("POST", "/calibrate?underlying=X&rate=0.04&max_rmse=1e-6", futvol.SampleChain).problem(422, "poor_fit")
	s.post("/price", obj{"underlying": "X", "options": []obj{}}).ok().expect(obj{"model": "surface", "version": 1.0})
}

func TestSurfaceGreeks(t *testing.T) {
	s, _ := withSample(t)
	for _, contract := range []obj{
		{"type": "put", "strike": 60.0}, {"type": "put", "strike": 80.0}, {"type": "call", "strike": 62.0, "style": "american"},
		{"type": "call", "strike": 75.0, "payoff": "digital"}, {"type": "call", "strike": 61.0, "payoff": "digital"}, {"type": "put", "strike": 61.0, "payoff": "digital"},
	} {
		o := with(obj{"expiry": "2026-10-02", "future_price": 69.0}, contract)
		const h = 1e-3
		r := s.post("/price", obj{"underlying": "X", "options": []obj{o, with(o, obj{"future_price": 69 + h}), with(o, obj{"future_price": 69 - h})}}).ok()
		r.near("results.0.greeks.smile_delta", (r.num("results.1.price")-r.num("results.2.price"))/(2*h), 1e-5)

		// A vanilla is Black's at its vol, and a digital is a tight spread of vanillas.
		twin := obj{"model": "black", "underlying": "X", "options": []obj{with(o, obj{"vol": r.num("results.0.implied_vol")})}}
		if o["payoff"] == "digital" {
			strike, size := o["strike"].(float64), map[any]float64{"call": 1, "put": -1}[o["type"]]/(20*h)
			twin = obj{"underlying": "X", "options": []obj{
				with(o, obj{"payoff": "vanilla", "strike": strike - 10*h, "quantity": size}), with(o, obj{"payoff": "vanilla", "strike": strike + 10*h, "quantity": -size}),
			}}
		}
		want := s.post("/price", twin).ok()
		for _, name := range []string{"price", "greeks.delta", "greeks.gamma", "greeks.vega_per_point", "greeks.theta_per_day", "greeks.rho_per_point", "greeks.vanna"} {
			r.near("results.0."+name, want.num("total."+name), 1e-6)
		}
	}
}

func TestSurfaceMovesWithFutureAndTime(t *testing.T) {
	s, _ := withSample(t)
	vol := func(request, o obj) reply {
		return s.post("/impliedvol", with(obj{"underlying": "X", "options": []obj{with(obj{"expiry": "2026-11-13", "strike": 60, "future_price": 68}, o)}}, request)).ok()
	}
	base := vol(nil, nil).num("results.0.implied_vol")
	vol(nil, obj{"strike": 66, "future_price": 74.8}).near("results.0.implied_vol", base, 1e-12)
	vol(obj{"as_of": "2026-01-06"}, nil).near("results.0.implied_vol", base, 0.001)
	vol(obj{"as_of": "2026-01-05T09:00:00-05:00"}, nil).near("results.0.implied_vol", base, 0.001)
	vol(nil, obj{"expiry": "2026-11-13T14:29:00-05:00"}).near("results.0.implied_vol", base, 1e-4)
	if !vol(obj{"as_of": "2026-03-01"}, nil).warns("old_calibration") {
		t.Error("no warning of a calibration two months old")
	}
	near, far := vol(nil, obj{"expiry": "2026-02-13", "strike": 68}), vol(nil, obj{"expiry": "2026-02-13", "strike": 68, "future_expiry": "2027-05-20"})
	if near.num("results.0.implied_vol") <= far.num("results.0.implied_vol") {
		t.Error("an early expiry on a far future should have the lower vol")
	}
	if near.list("results")[0].warns("extrapolated") || !far.list("results")[0].warns("extrapolated") {
		t.Error("only the far one is extrapolated")
	}
}

func TestRealSurfacesHaveNoArbitrage(t *testing.T) {
	for _, row := range readCSV(t, "settings")[1:] {
		if row[0] == "wti-spread_2020-02-10" {
			continue
		}
		t.Run(row[0], func(t *testing.T) {
			s, c := newService(t, options{}), readRealChain(t, row[0])
			calibration := c.calibrate(s, c.slices)
			asOf, _ := time.Parse(time.DateOnly, c.asOf)
			listed := map[string][]float64{} // expiries, by future
			var futures []reply
			for _, slice := range calibration.list("slices") {
				future := slice.str("future_expiry")
				if listed[future] == nil {
					futures = append(futures, slice)
				}
				listed[future] = append(listed[future], slice.num("time_to_expiry"))
			}
			for i := 0; i < len(futures); i += 1 + len(futures)/12 {
				future := futures[i].str("future_expiry")
				end, _ := time.Parse(time.DateOnly, future)
				years := end.Sub(asOf).Hours() / 24 / 365
				expiries := slices.Clone(listed[future])
				for j := range 8 {
					expiries = append(expiries, years*math.Pow(float64(j+1)/8, 2))
				}
				slices.Sort(expiries)
				crossed := slices.ContainsFunc(calibration.list("warnings"), func(w reply) bool {
					return w.str("code") == "calendar_arbitrage" && strings.Contains(w.str("message"), future) && strings.Contains(w.str("message"), "follows the quotes")
				})
				checkArbitrage(s, future, futures[i].num("future_price"), expiries, c.tick/2, crossed)
			}
		})
	}
}

// checkArbitrage prices undiscounted Europeans from 0.1 to 4 times the future.
func checkArbitrage(s *service, futureExpiry string, future float64, expiries []float64, calendarSlack float64, crossed bool) {
	s.t.Helper()
	const strikes = 80
	strike := func(i int) float64 { return future * 0.1 * math.Pow(40, float64(i)/(strikes-1)) }
	earlier, rounding := make([]float64, strikes), 1e-12*future
	for _, expiry := range expiries {
		var options []obj
		for i := range 2 * strikes {
			options = append(options, obj{"type": []string{"call", "put"}[i/strikes], "strike": strike(i % strikes), "expiry": expiry, "future_expiry": futureExpiry, "future_price": future})
		}
		results := s.bulk("/price", obj{"underlying": "X", "style": "european", "rate": 0, "greeks": false, "options": options}).ok().list("results")
		slope := -1.0
		for i := range strikes {
			call := results[i].num("price")
			results[strikes+i].near("price", call-future+strike(i), rounding)
			if i > 0 {
				next := (call - results[i-1].num("price")) / (strike(i) - strike(i-1))
				if next < slope-1e-10 || next > 0 {
					s.t.Errorf("future %s, expiry %v, strike %v: slope %v after %v", futureExpiry, expiry, strike(i), next, slope)
				}
				slope = next
			}
			if call < earlier[i]-calendarSlack && !crossed {
				s.t.Errorf("future %s, expiry %v, strike %v: %v after %v at an earlier expiry", futureExpiry, expiry, strike(i), call, earlier[i])
			}
			earlier[i] = max(earlier[i], call)
		}
	}
}

func TestAtTheMoneyVolsShrugOffRounding(t *testing.T) {
	for _, name := range []string{"wti_2020-02-10", "wti_2020-06-29", "natgas-ln_2020-02-10", "corn_2020-06-30", "gold_2020-02-10"} {
		s, c := newService(t, options{}), readRealChain(t, name)
		before := c.calibrate(s, c.slices).list("slices")
		random := rand.New(rand.NewPCG(1, 2))
		for _, slice := range c.slices {
			for _, q := range slice {
				q.fields["price"] = q.price + (random.Float64()-0.5)*c.tick
			}
		}
		after := map[string]reply{} // the tick can no longer be inferred, which is the harder case
		for _, slice := range c.calibrate(s, c.slices).list("slices") {
			after[slice.str("expiry")] = slice
		}
		for _, slice := range before {
			if slice.num("quotes") >= 10 && slice.num("time_to_expiry") > 30.0/365 {
				after[slice.str("expiry")].near("atm_vol", slice.num("atm_vol"), 0.001)
			}
		}
	}
}

func TestNegativeStrikes(t *testing.T) {
	s := newService(t, options{})
	s.calibrateShared("wti_2020-06-29").ok()
	put := obj{"type": "put", "strike": -5, "expiry": "2020-11-17"}
	r := s.post("/price", obj{"underlying": "SHARED", "options": []obj{put, with(put, obj{"strike": 0.5})}}).ok()
	r.near("results.1.price", 0.11, 0.01) // the settlement
	if price := r.num("results.0.price"); price <= 0 || price >= 0.11 || r.has("results.0.implied_vol") {
		t.Errorf("the put at −5 is %v", r.at("results.0"))
	}
}

func TestOneSlippedDecimalMovesNoAtTheMoneyVol(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, name := range []string{"wti_2020-02-10", "wti_2020-06-29", "corn_2020-06-30", "ttf_2020-06-22"} {
		s, c := newService(t, options{}), readRealChain(t, name)
		before := map[string]float64{}
		for _, slice := range c.calibrate(s, c.slices).list("slices") {
			before[slice.str("expiry")] = slice.num("atm_vol")
		}
		quotes := slices.Concat(c.slices...)
		for range 15 {
			q := quotes[random.IntN(len(quotes))]
			q.fields["price"] = 10 * q.price
			for _, slice := range c.calibrate(s, c.slices).list("slices") {
				if vol := slice.num("atm_vol"); math.Abs(vol-before[slice.str("expiry")]) > 0.002 {
					t.Errorf("%s: %v moves the vol of %s to %v", name, q.fields, slice.str("expiry"), vol)
				}
			}
			q.fields["price"] = q.price
		}
	}
}

func TestExtremeChainsNeverFailTheServer(t *testing.T) {
	s, random := newService(t, options{}), rand.New(rand.NewPCG(11, 12))
	pick := func(values ...float64) float64 { return values[random.IntN(len(values))] }
	for range 400 {
		var quotes []obj
		future, vol := pick(1e-200, 1e-3, 70, 70, 1e9, 1e200), pick(1e-7, 0.01, 0.3, 0.3, 4, 40)
		for range 1 + random.IntN(4) {
			expiry := pick(1e-9, 1e-3, 0.1, 0.5, 2, 90)
			dev := vol * math.Sqrt(expiry)
			for range int(pick(1, 2, 5, 30)) {
				strike := future * math.Exp(min(dev, 2)*random.NormFloat64()) * pick(1, 1, 1, 1, 1, 1, 1, -1, 1e-9, 1e9)
				q := obj{"expiry": expiry, "future_expiry": expiry + pick(0, 0.1, 9), "future_price": future, "strike": strike, "implied_vol": vol * pick(1, 1, 1.1, 1e3)}
				if random.IntN(3) == 0 {
					q["type"], q["price"] = []string{"call", "put"}[random.IntN(2)], future*dev*random.Float64()
				}
				quotes = append(quotes, q)
			}
		}
		request := obj{"underlying": "X", "as_of": "2026-01-05", "rate": pick(0, 0.05, -0.5, 4.5), "style": "american", "detail": "quotes", "quotes": quotes}
		r := s.bulk("/calibrate", request)
		if r.status == 200 {
			r = s.bulk("/price", obj{"underlying": "X", "options": []obj{{"type": "call", "strike": future, "expiry": pick(1e-6, 0.3, 1, 50), "future_price": future}}})
		}
		if r.status != 200 && r.status != 422 || r.has("results.0.error") {
			t.Errorf("future %v, vol %v, rate %v: %.200s %.1500v", future, vol, request["rate"], r.body, s.logs.FilterLevelExact(zap.ErrorLevel).TakeAll())
			s.logs.TakeAll()
		}
	}
}

func TestDefaultFutureOfLooseTimes(t *testing.T) {
	s, _ := withSample(t)
	for expiry, want := range map[any][2]any{
		"2026-11-13T23:59:59Z": {"2026-11-20", false}, // later on the listed day
		0.855:                  {"2026-11-20", false}, // 312 days, rounded
		0.86:                   {"2026-12-18", true},
		"2026-11-16":           {"2026-12-18", true}, // November's future still trades
		"2026-11-23":           {"2026-12-18", false},
	} {
		r := s.post("/price", obj{"underlying": "X", "options": []obj{{"type": "call", "strike": 70, "expiry": expiry}}}).ok().part("results.0")
		if r.expect(obj{"future_expiry": want[0]}); r.warns("future_assumed") != want[1] {
			t.Errorf("%v: warnings %v", expiry, r.at("warnings"))
		}
	}
}

func TestDoubtfulAnswersSaySo(t *testing.T) {
	s := newService(t, options{})
	var quotes []obj
	for _, expiry := range []float64{0.25, 0.33, 0.42} {
		for strike := 60.0; strike <= 80; strike += 5 {
			quotes = append(quotes, obj{"expiry": expiry, "future_price": 70, "strike": strike, "implied_vol": 30})
		}
	}
	chain := obj{"underlying": "X", "as_of": "2026-01-05", "quotes": quotes}
	s.post("/calibrate", chain).problem(422, "invalid_input").expect(obj{"pointer": "/quotes/14/implied_vol"})
	for _, q := range quotes {
		if q["implied_vol"] = 0.3; q["expiry"] == 0.33 {
			q["type"], q["price"] = "call", 500
		}
	}
	s.post("/calibrate", chain).ok()
	for code, request := range map[string]obj{
		"extrapolated":          {"options": []obj{{"type": "call", "strike": 70, "expiry": 0.33, "future_price": 70}}},
		"future_assumed":        {"options": []obj{{"type": "call", "strike": 70, "expiry": 0.1}}},
		"corrections_not_small": {"params": with(moderate, obj{"v3_eps": -0.1}), "options": []obj{{"type": "call", "strike": 70, "expiry": 0.25}}},
	} {
		if r := s.post("/price", with(request, obj{"underlying": "X"})).ok().part("results.0"); !r.warns(code) {
			t.Errorf("no %s in %v", code, r.json)
		}
	}
}
