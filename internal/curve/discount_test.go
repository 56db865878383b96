package curve_test

import (
	"math"
	"testing"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/curve"
	"github.com/futvol/futvol/internal/testkit"
)

func TestDiscountFactorsAreLogLinear(t *testing.T) {
	clock := daycount.Clock{AsOf: testkit.Time("2026-01-05")}
	d := curve.Through(clock, []curve.Pillar{{Date: daycount.InYears(3), Rate: 0.06}, {Date: testkit.Time("2027-01-05"), Rate: 0.02}}, 0)
	// At two years the factor is the geometric mean of e^-0.02 and e^-0.18.
	for years, want := range map[float64]float64{0: 0.02, 0.5: 0.02, 1: 0.02, 2: 0.05, 3: 0.06, 30: 0.06} {
		testkit.Near(t, "rate", d.Rate(years), want, 1e-15)
		testkit.Near(t, "shifted rate", d.Shifted(0.01).Rate(years), want+0.01, 1e-15)
	}
	testkit.Near(t, "once the first date has passed", d.On(clock.After(400)).Rate(0.1), 0.06, 0)
	testkit.Near(t, "a date keeps its rate", d.On(clock.After(65)).Rate(300.0/365), 0.02, 0)
	if curve.Flat(math.Nextafter(0.3, 1)).Warnings() == nil || d.Warnings() != nil {
		t.Error("only a rate over 0.3 looks like a percentage")
	}
}
