package testkit

import (
	"math"
	"slices"
	"testing"

	"github.com/futvol/futvol/internal/base/fault"
)

// Must stops the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Near checks a number within an absolute tolerance. A NaN anywhere fails.
func Near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g within %.2g", what, got, want, tolerance)
	}
}

// Warns reports whether any of the warnings has this code.
func Warns(warnings []fault.Warning, code fault.WarningCode) bool {
	return slices.ContainsFunc(warnings, func(w fault.Warning) bool { return w.Code == code })
}
