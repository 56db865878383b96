package screen

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
)

// Codes of one rejected row. Codes are part of the API: add, never rename.
// A quote whose symbol the catalogue refused brings its own code.
const (
	Unreadable           = "unreadable"
	Incomplete           = "incomplete"
	InvalidInput         = string(fault.InvalidInput)
	Expired              = string(fault.Expired)
	ZeroBid              = "zero_bid"
	Crossed              = "crossed"
	Cabinet              = "cabinet"
	MinimumTick          = "minimum_tick"
	BelowIntrinsic       = string(fault.BelowIntrinsic)
	AboveMaximum         = string(fault.AboveMaximum)
	ConflictingDuplicate = "conflicting_duplicate"
	ConflictingFuture    = "conflicting_future"
	Outlier              = "outlier"
	Parity               = "parity"
	Untraded             = "untraded"
)

// Codes that reject a whole expiry.
const (
	NoFuture          = "no_future"
	NonpositiveFuture = "nonpositive_future"
	FutureMismatch    = "future_mismatch"
	SwappedTypes      = "swapped_types"
	StrikeScale       = "strike_scale"
	BadExpiry         = "bad_expiry"
)

// Rejection names a quote that was left out, and why.
type Rejection struct {
	Row     int
	Code    string
	Message string
	// Quote is the index in the chain.
	Quote int
}

// verdict is why a row or a ladder is rejected. The zero value is no fault.
type verdict struct{ code, message string }

func because(code, format string, args ...any) verdict {
	return verdict{code, fmt.Sprintf(format, args...)}
}

// Reasons counts rejections by code.
func Reasons(rejected []Rejection) map[string]int {
	counts := map[string]int{}
	for _, r := range rejected {
		counts[r.Code]++
	}
	return counts
}

// nothingUsable refuses a chain, with the count for each reason and an example of the commonest.
func nothingUsable(rejected []Rejection, received int) error {
	err := fault.New(fault.NoUsableQuotes, "quotes", "none of the %d quotes can be used", received)
	err.Reasons = Reasons(rejected)
	if len(rejected) == 0 {
		err.Message += ": all are in the money, with too little time value to give a vol"
		return err
	}
	codes := slices.Sorted(maps.Keys(err.Reasons))
	slices.SortStableFunc(codes, func(a, b string) int { return err.Reasons[b] - err.Reasons[a] })
	example, _ := mainCause(rejected)
	for i, code := range codes {
		codes[i] = fmt.Sprintf("%d %s", err.Reasons[code], code)
	}
	err.Message += fmt.Sprintf(" (%s). Row %d: %s", strings.Join(codes, ", "), example.Row, example.Message)
	return err
}

// mainCause returns the first rejection that has the commonest code, and how many have it. There must be some.
func mainCause(rejected []Rejection) (example Rejection, count int) {
	counts := Reasons(rejected)
	example = slices.MinFunc(rejected, func(a, b Rejection) int {
		return cmp.Or(cmp.Compare(counts[b.Code], counts[a.Code]), cmp.Compare(a.Code, b.Code))
	})
	return example, counts[example.Code]
}
