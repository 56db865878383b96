package fit_test

import (
	"testing"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/calibrator/fit"
	"github.com/futvol/futvol/internal/testkit"
)

// replacing fits a chain, and compares it with the version in service.
func replacing(t *testing.T, serving *fit.Published, c testkit.Chain) *fit.Published {
	t.Helper()
	f := c.Fit(t)
	f.WarnOfJump(serving)
	return f
}

func TestMarketJumped(t *testing.T) {
	serving := testkit.LevelChain(0.3, 50, 70, 70).Fit(t)
	for name, c := range map[string]struct {
		chain testkit.Chain
		want  bool
	}{
		"a hard day":      {testkit.LevelChain(0.5, 40, 56, 56), false},
		"the front alone": {testkit.LevelChain(0.3, 20, 70, 70), false},
		"fewer expiries":  {testkit.LevelChain(0.3, 50), false},
		"more expiries":   {testkit.LevelChain(0.3, 50, 70, 70, 100, 100, 100, 100, 100), false},
		"cents":           {testkit.LevelChain(0.3, 5000, 7000, 7000), true},
		"futures down":    {testkit.LevelChain(0.3, 37, 52, 52), true},
		"vols up":         {testkit.LevelChain(0.65, 50, 70, 70), true},
		"vols down":       {testkit.LevelChain(0.14, 50, 70, 70), true},
	} {
		f := replacing(t, serving, c.chain)
		if testkit.Warns(f.Warnings, fault.WarnMarketJumped) != c.want {
			t.Errorf("%s: want the warning %t, got %v", name, c.want, f.Warnings)
		}
	}
}

func TestRealMarketsJumpOnlyWhenMixedUp(t *testing.T) {
	gas := replacing(t, testkit.Fitted(t, "wti_2020-02-10"), testkit.LoadChain(t, "natgas-ln_2020-02-10"))
	if !gas.Jumped() {
		t.Errorf("gas over crude warns only %v", gas.Warnings)
	}
	for _, days := range [][]string{{"02-26", "02-27", "02-28", "03-09", "03-10"}, {"04-30", "05-01"}} {
		var serving *fit.Published
		for _, day := range days {
			serving = replacing(t, serving, testkit.LoadChain(t, "days/wti_2020-"+day))
			if serving.Jumped() {
				t.Errorf("%s warns %v", day, serving.Warnings)
			}
		}
	}
}
