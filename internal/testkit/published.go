package testkit

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/testkit/shared"
)

// Rights maps the names that files use.
var Rights = map[string]black.Right{"call": black.Call, "put": black.Put}

// Published is a price from a book or a paper, with inputs of the type In.
type Published[In any] struct {
	Inputs              In
	Method, Source      string
	Expected, Tolerance float64
}

// ReadPublished reads a file of published prices. It skips the test if they are not available.
func ReadPublished[In any](t testing.TB, name string) []Published[In] {
	t.Helper()
	return Cases[Published[In]](t, shared.Read(t, "reference/published/"+name+".json"))
}

// Cases returns the list of that name in a JSON file, and stops the test if it is empty.
func Cases[Case any](t testing.TB, data []byte) []Case {
	t.Helper()
	var file struct{ Cases []Case }
	Must(t, json.Unmarshal(data, &file))
	if len(file.Cases) == 0 {
		t.Fatal("the file has no cases")
	}
	return file.Cases
}

// Average is an option on the mean of some futures, each seen on its date, under one flat vol. Times are in years.
type Average struct {
	Right                    black.Right
	Strike, Years, Rate, Vol float64
	Dates, Futures           []float64
}

// PublishedAverages returns the published averages that are reference values, and not another approximation's.
func PublishedAverages(t testing.TB) (averages []Published[Average]) {
	t.Helper()
	type inputs struct {
		Type                    string
		F, S, K, T, R, Q, Sigma float64
		Fixings                 int
		First                   float64 `json:"first_fixing"`
		Step                    float64 `json:"fixing_step"`
	}
	for _, c := range append(ReadPublished[inputs](t, "asian"), ReadPublished[inputs](t, "asian_nonzero_carry")...) {
		if c.Method != "reference" {
			continue
		}
		in := c.Inputs
		a := Average{Right: Rights[in.Type], Strike: in.K, Years: in.T, Rate: in.R, Vol: in.Sigma}
		if in.S > 0 {
			// A continuous average with carry, by the midpoint rule over a curve of futures.
			for i := range 1000 {
				date := in.T * (float64(i) + 0.5) / 1000
				a.Dates, a.Futures = append(a.Dates, date), append(a.Futures, in.S*math.Exp((in.R-in.Q)*date))
			}
			c.Tolerance = 3e-6 * in.S
		} else {
			for i := range in.Fixings {
				a.Dates, a.Futures = append(a.Dates, in.First+float64(i)*in.Step), append(a.Futures, in.F)
			}
		}
		averages = append(averages, Published[Average]{a, c.Method, c.Source, c.Expected, c.Tolerance})
	}
	if len(averages) == 0 {
		t.Fatal("no published case is a reference value")
	}
	return averages
}

// Params are group parameters as JSON names them. They convert to and from expansion.Params.
type Params struct {
	Kappa  float64 `json:"kappa"`
	EtaBar float64 `json:"eta_bar"`
	V3     float64 `json:"v3_eps"`
	V0     float64 `json:"v0_delta"`
}
