package api_test

import (
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/futvol/futvol/internal/sharedtest"
)

// This file scores the surface on real chains as chains/README.md defines, using only the API.

// realChain is a chain file, split into slices, with its settings.
type realChain struct {
	name, asOf string
	terms      obj // rate, style and premium
	tick       float64
	slices     [][]realQuote
}

type realQuote struct {
	fields          obj // as posted to /calibrate
	future, strike  float64
	price, bid, ask float64 // price is the mid if there is no other
}

func readCSV(t testing.TB, name string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(string(sharedtest.Read(t, "chains/"+name+".csv")))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func number(cell string) float64 { v, _ := strconv.ParseFloat(cell, 64); return v }

func readRealChain(t testing.TB, name string) realChain {
	t.Helper()
	c := realChain{name: name}
	for _, row := range readCSV(t, "settings") {
		if row[0] == name {
			c.terms, c.tick = obj{"rate": number(row[1]), "style": row[2], "premium": row[3]}, number(row[4])
		}
	}
	rows := readCSV(t, name)
	for i, row := range rows[1:] {
		q := realQuote{obj{"expiry": row[1], "future_expiry": row[2], "type": row[5]}, number(row[3]), number(row[4]), number(row[6]), number(row[7]), number(row[8])}
		for _, column := range []int{3, 4, 6, 7, 8, 9} {
			if row[column] != "" {
				q.fields[rows[0][column]] = number(row[column])
			}
		}
		if row[6] == "" {
			q.price = (q.bid + q.ask) / 2
		}
		if c.asOf = row[0]; rows[i][1] != row[1] {
			c.slices = append(c.slices, nil)
		}
		c.slices[len(c.slices)-1] = append(c.slices[len(c.slices)-1], q)
	}
	return c
}

// option returns the quote's contract, with more fields.
func (q realQuote) option(more obj) obj {
	return with(obj{"type": q.fields["type"], "strike": q.strike, "expiry": q.fields["expiry"], "future_expiry": q.fields["future_expiry"], "future_price": q.future}, more)
}

func (c realChain) calibrate(s *service, slices [][]realQuote) reply {
	var quotes []obj
	for _, slice := range slices {
		for _, q := range slice {
			quotes = append(quotes, q.fields)
		}
	}
	return s.bulk("/calibrate", with(c.terms, obj{"underlying": "X", "as_of": c.asOf, "quotes": quotes})).ok()
}

// scored returns the out-of-the-money quotes worth more than 1.5 ticks.
func (c realChain) scored(slice []realQuote) []realQuote {
	return slices.DeleteFunc(slices.Clone(slice), func(q realQuote) bool {
		return (q.fields["type"] == "put") != (q.strike < q.future) || q.price <= 1.5*c.tick
	})
}

// miss compares the calibration in service with one quote.
type miss struct {
	realQuote
	model    float64
	vol      float64 // model less market, in points; NaN if either has none
	tenDelta bool
}

func (c realChain) misses(s *service, quotes []realQuote) []miss {
	var options, premiums []obj
	for _, q := range quotes {
		options, premiums = append(options, q.option(nil)), append(premiums, q.option(obj{"price": q.price}))
	}
	model := s.bulk("/price", obj{"underlying": "X", "greeks": false, "options": options}).ok().list("results")
	market := s.bulk("/impliedvol", obj{"underlying": "X", "options": premiums}).ok().list("results")
	misses := make([]miss, len(quotes))
	for i, q := range quotes {
		m := miss{realQuote: q, model: model[i].num("price"), vol: math.NaN()}
		if market[i].has("implied_vol") && model[i].has("implied_vol") {
			vol := market[i].num("implied_vol")
			dev := vol * math.Sqrt(market[i].num("time_to_expiry"))
			delta := math.Erfc(-(math.Log(q.future/q.strike)/dev+dev/2)/math.Sqrt2) / 2
			if q.fields["type"] == "put" {
				delta = 1 - delta
			}
			m.vol, m.tenDelta = 100*(model[i].num("implied_vol")-vol), delta >= 0.1
		}
		misses[i] = m
	}
	return misses
}

func rmse(misses []miss) float64 {
	sum, count := 0.0, 0.0
	for _, m := range misses {
		if m.tenDelta {
			sum, count = sum+m.vol*m.vol, count+1
		}
	}
	return math.Sqrt(sum / count)
}

func share[T any](items []T, holds func(T) bool) float64 {
	count := 0
	for _, item := range items {
		if holds(item) {
			count++
		}
	}
	return 100 * float64(count) / float64(len(items))
}

// singlePeaked takes the density in ln K from differences of digitals, and ignores dips under 2% of the peak.
func singlePeaked(s *service, slice []miss) bool {
	body := slices.DeleteFunc(slices.Clone(slice), func(m miss) bool { return !m.tenDelta })
	if len(body) < 2 {
		return true
	}
	const steps = 120
	var options []obj
	for i := range steps + 1 {
		strike := body[0].strike * math.Pow(body[len(body)-1].strike/body[0].strike, float64(i)/steps)
		options = append(options, body[0].option(obj{"type": "put", "payoff": "digital", "strike": strike}))
	}
	below := s.bulk("/price", obj{"underlying": "X", "greeks": false, "options": options}).ok().list("results")
	density := make([]float64, steps)
	for i := range density {
		density[i] = below[i+1].num("price") - below[i].num("price")
	}
	for i, d := range density {
		if min(slices.Max(density[:i+1]), slices.Max(density[i:]))-d > 0.02*slices.Max(density) {
			return false
		}
	}
	return true
}

type score struct {
	multiscale, rmse, matched, twoTicks, singlePeaked float64
	// heldOut fits the even strikes and scores the odd ones, and then the reverse.
	heldOut [2]float64
}

func (c realChain) score(s *service) score {
	result := score{multiscale: 100 * c.calibrate(s, c.slices).num("fit.multiscale.rmse")}
	var all []miss
	var bySlice [][]miss
	for _, slice := range c.slices {
		if scored := c.scored(slice); len(scored) >= 10 {
			misses := c.misses(s, scored)
			all, bySlice = append(all, misses...), append(bySlice, misses)
		}
	}
	result.rmse = rmse(all)
	result.matched = share(all, func(m miss) bool { return math.Abs(m.model-m.price) <= c.tick || math.Abs(m.vol) <= 0.1 })
	result.twoTicks = share(all, func(m miss) bool { return math.Abs(m.model-m.price) <= 2*c.tick })
	result.singlePeaked = share(bySlice, func(slice []miss) bool { return singlePeaked(s, slice) })

	for parity := range 2 {
		var kept [][]realQuote
		var held []realQuote
		for _, slice := range c.slices {
			out := map[float64]bool{}
			scored := c.scored(slice)
			for i := 1 - parity; i < len(scored) && len(scored) >= 10; i += 2 {
				out[scored[i].strike], held = true, append(held, scored[i])
			}
			kept = append(kept, slices.DeleteFunc(slices.Clone(slice), func(q realQuote) bool { return out[q.strike] }))
		}
		c.calibrate(s, kept)
		result.heldOut[parity] = rmse(c.misses(s, held))
	}
	return result
}

// TestSurfaceScores prints the table of docs/surface.md when run with -v.
func TestSurfaceScores(t *testing.T) {
	clean := func(s score) bool {
		return s.rmse <= 0.06 && s.matched >= 95 && max(s.heldOut[0], s.heldOut[1]) <= 0.09 && s.singlePeaked >= 90
	}
	for _, c := range []struct {
		name string
		good func(score) bool
	}{
		{"wti_2020-02-10", clean},
		{"wti_2020-06-29", clean},
		{"natgas-ln_2020-02-10", clean},
		{"corn_2020-06-30", clean},
		{"gold_2020-02-10", clean},
		{"wti_2012-10-01", clean},
		{"wti_2020-03-18", func(s score) bool { return s.rmse <= 0.085 && s.matched >= 97 }}, // the prototype's, in chains/README.md
		{"wti_2020-04-21", func(s score) bool { return s.twoTicks >= 90 }},
		{"wti_2026-02-11", func(s score) bool {
			return math.Hypot(s.heldOut[0], s.heldOut[1])/math.Sqrt2 <= 0.75 && s.singlePeaked >= 80
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := readRealChain(t, c.name).score(newService(t, options{}))
			t.Logf("| %s | %.2f | %.3f | %.1f%% | %.1f%% | %.3f, %.3f | %.0f%% |", c.name, s.multiscale, s.rmse, s.matched, s.twoTicks, s.heldOut[0], s.heldOut[1], s.singlePeaked)
			if !c.good(s) {
				t.Error("the score is below its bound")
			}
		})
	}
}

func TestSurfaceScoresInsideSpreads(t *testing.T) {
	s, c := newService(t, options{}), readRealChain(t, "vix_2023-09-01")
	c.calibrate(s, c.slices)
	twoSided := slices.DeleteFunc(slices.Concat(c.slices...), func(q realQuote) bool { return q.bid == 0 })
	inside := share(c.misses(s, twoSided), func(m miss) bool { return m.bid <= m.model && m.model <= m.ask })
	if t.Logf("%s: %.1f%% of two-sided quotes inside bid and ask", c.name, inside); !(inside >= 95) {
		t.Error("want 95%")
	}
}

func TestSurfaceScoresUnlistedExpiries(t *testing.T) {
	s, c := newService(t, options{}), readRealChain(t, "wti_2020-02-10")
	var kept [][]realQuote
	var held []realQuote
	for i, slice := range c.slices {
		if i < 16 && i%2 == 1 {
			held = append(held, c.scored(slice)...)
		} else {
			kept = append(kept, slice)
		}
	}
	c.calibrate(s, kept)
	got := rmse(c.misses(s, held))
	if t.Logf("%s: expiries left out are predicted within %.3f point", c.name, got); !(got <= 0.30) {
		t.Error("want 0.30")
	}
}
