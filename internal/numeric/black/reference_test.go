package black

import (
	"encoding/json"
	"math"
	"os"
	"testing"

	"github.com/futvol/futvol/internal/testkit/shared"
)

const (
	epsilon = 0x1p-52
	tiniest = math.SmallestNonzeroFloat64
)

func within(t *testing.T, what string, input any, got, want, tolerance float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s of %+v = %v, want %v within %.2g", what, input, got, want, tolerance)
	}
}

// mpmathValues is the file that testdata/generate.py writes, working to 120 digits.
type mpmathValues struct {
	Normal []struct{ X, CDF, PDF, Mills float64 }
	Calls  []struct{ F, K, Dev, Price, Implied float64 }
}

func readMpmath(t *testing.T) (values mpmathValues) {
	t.Helper()
	data, err := os.ReadFile("testdata/mpmath.json")
	if err == nil {
		err = json.Unmarshal(data, &values)
	}
	if err != nil || len(values.Normal) == 0 || len(values.Calls) == 0 {
		t.Fatalf("no reference values: %v", err)
	}
	return values
}

func TestNormalAgainstMpmath(t *testing.T) {
	for _, c := range readMpmath(t).Normal {
		cdf, pdf := CDFAndPDF(c.X)
		within(t, "CDF", c.X, cdf, c.CDF, 1e-15*c.CDF)
		within(t, "PDF", c.X, pdf, c.PDF, 1e-15*c.PDF)
		if -c.X >= millsMin {
			within(t, "mills", -c.X, mills(-c.X), c.Mills, 4e-16*c.Mills)
		}
	}
}

// A call on f struck at k is worth as much as a put on k struck at f, so each row tests both.
func TestPriceAndImpliedDevAgainstMpmath(t *testing.T) {
	for _, c := range readMpmath(t).Calls {
		z := (math.Log(c.K) - math.Log(c.F)) / c.Dev
		tolerance := 4e-15*(1+z*z)*c.Price + 2*tiniest
		within(t, "call", c, Price(Call, c.F, c.K, c.Dev), c.Price, tolerance)
		within(t, "put", c, Price(Put, c.K, c.F, c.Dev), c.Price, tolerance)
		within(t, "call's dev", c, ImpliedDev(Call, c.F, c.K, c.Price), c.Implied, 1e-14*c.Implied)
		within(t, "put's dev", c, ImpliedDev(Put, c.K, c.F, c.Price), c.Implied, 1e-14*c.Implied)
	}
}

var rightNamed = map[string]Right{"call": Call, "put": Put}

type publishedCase struct {
	Inputs struct {
		Type, Payoff            string
		F, K, T, R, Sigma, Cash float64
		PayoffStrike            float64 `json:"payoff_strike"`
		H, C                    float64
		NormalVol               float64 `json:"normal_vol"`
	}
	Quantity            string
	Expected, Tolerance float64
	ToleranceKind       string `json:"tolerance_kind"`
}

func readPublished(t *testing.T, name string) []publishedCase {
	t.Helper()
	var file struct{ Cases []publishedCase }
	err := json.Unmarshal(shared.Read(t, "reference/published/"+name+".json"), &file)
	if err != nil || len(file.Cases) == 0 {
		t.Fatalf("no cases in %s: %v", name, err)
	}
	return file.Cases
}

// quantities returns everything that a published case may ask for, by name.
func (c publishedCase) quantities() map[string]float64 {
	in := c.Inputs
	right := rightNamed[in.Type]
	dev := in.Sigma * math.Sqrt(in.T)
	g := Vanilla(right, in.F, in.K, dev).Greeks(in.Sigma, in.T, in.R)
	digital := Digital(right, in.F, in.K, dev).Greeks(in.Sigma, in.T, in.R).Price
	return map[string]float64{
		"price": map[string]float64{
			"":      g.Price,
			"cash":  in.Cash * digital,
			"asset": float64(right)*g.Price + in.K*digital,
			"gap":   g.Price + float64(right)*(in.K-in.PayoffStrike)*digital,
		}[in.Payoff],
		"delta":              g.Delta,
		"gamma":              g.Gamma,
		"elasticity":         g.Delta * in.F / g.Price,
		"theta_per_day_365":  g.Theta / 365,
		"vega_per_vol_point": g.Vega / 100,
		"rho_per_1pct":       g.Rho / 100,
	}
}

func TestPublishedPricesAndGreeks(t *testing.T) {
	for _, name := range []string{"black76_price", "black76_greeks", "digital"} {
		for _, c := range readPublished(t, name) {
			if c.ToleranceKind == "relative" {
				c.Tolerance *= math.Abs(c.Expected)
			}
			within(t, c.Quantity, c.Inputs, c.quantities()[c.Quantity], c.Expected, c.Tolerance)
		}
	}
}

func TestPublishedImpliedDevs(t *testing.T) {
	for _, c := range readPublished(t, "implied_vol_normalised") {
		// The cases give h = ln(k/f), and no float k has exactly that logarithm. The rounding
		// of k moves dev by R(z+t) times as much, where R is below both 1.26 and 1/z.
		h, dev := c.Inputs.H, c.Expected
		tolerance := 1e-14*dev + epsilon*min(1.26, dev/h)
		within(t, "dev", c.Inputs, ImpliedDev(Call, 1, math.Exp(h), c.Inputs.C), dev, tolerance)
	}
}
