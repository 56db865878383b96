package pricer_test

import (
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
	"github.com/futvol/futvol/internal/numeric/expansion"
	"github.com/futvol/futvol/internal/pricer"
	"github.com/futvol/futvol/internal/testkit"
	"github.com/futvol/futvol/internal/testkit/desk"
)

func futures(d desk.Desk, c pricer.Curve, expiries ...daycount.Time) (spot float64, results []pricer.FutureResult) {
	d.T.Helper()
	spot, results, err := pricer.Futures(d.Snapshot().Of(""), &c, expiries)
	testkit.Must(d.T, err)
	return spot, results
}

func TestFuturesReference(t *testing.T) {
	data, err := os.ReadFile("../numeric/expansion/testdata/futures.json")
	testkit.Must(t, err)
	for _, c := range testkit.Cases[struct {
		Params testkit.Params
		expansion.Terms
		Spot    float64
		LongRun float64 `json:"long_run_price"`
		Years   float64 `json:"future_expiry"`
	}](t, data) {
		d, expiry := desk.New(t, nil).WithParams(expansion.Params(c.Params)), daycount.InYears(c.Years)
		_, r := futures(d, pricer.Curve{LongRunPrice: opt.Of(c.LongRun), Spot: opt.Of(c.Spot)}, expiry)
		what, price := fmt.Sprint(c), c.Leading+c.Fast+c.Slow
		testkit.SameTerms(t, what, r[0].Terms, c.Terms, 1e-11)
		testkit.Near(t, what, r[0].Terms.Sum(), price, 1e-11)

		anchor := &pricer.Anchor{FutureExpiry: expiry, FuturePrice: opt.Of(price)}
		spot, _ := futures(d, pricer.Curve{LongRunPrice: opt.Of(c.LongRun), Anchor: anchor}, expiry)
		// The spot enters the future as e^(−κT), so inverting magnifies the anchor's rounding by e^(κT).
		testkit.Near(t, what+": spot", spot, c.Spot, 1e-14*c.Spot*math.Exp(c.Params.Kappa*c.Years))
	}
}

func TestSeasonality(t *testing.T) {
	d := desk.New(t, nil).WithParams(testkit.Table2).On("2026-01-05")
	expiries := []daycount.Time{testkit.Time("2026-01-05"), testkit.Time("2026-07-06"), testkit.Time("2025-12-31")}
	_, flat := futures(d, pricer.Curve{LongRunPrice: opt.Of(80), Spot: opt.Of(70)}, expiries...)
	// The same deseasonalised spot, so July's future moves by July's term alone.
	spot, july := 70*math.Exp(0.1), flat[1].Terms.Sum()*math.Exp(-0.05)
	anchor := &pricer.Anchor{FutureExpiry: expiries[1], FuturePrice: opt.Of(july)}
	for _, c := range []pricer.Curve{{Spot: opt.Of(spot)}, {Anchor: anchor}} {
		c.LongRunPrice, c.Seasonality = opt.Of(80), []float64{0.1, 0, 0, 0, 0, 0, -0.05, 0, 0, 0, 0, 0}
		_, r := futures(d, c, expiries...)
		testkit.Near(t, "today's future", r[0].Terms.Sum(), spot, 1e-11)
		testkit.Near(t, "July's future", r[1].Terms.Sum(), july, 1e-11)
		testkit.Refused(t, r[2].Err, fault.Expired, "")
	}
}
