package market

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/curve"
	"github.com/futvol/futvol/internal/model"
	"github.com/futvol/futvol/internal/model/surface"
	"github.com/futvol/futvol/internal/numeric/black"
)

// mark rescales slices, so that each has the vol at the money that is asked for, after all the earlier changes.
func (u *Underlying) mark(marks []entry, warnings *fault.Warnings) *fault.Error {
	if marks == nil {
		return nil
	}
	u.marks = slices.Clone(u.marks)
	if u.marks == nil {
		u.marks = slices.Repeat([]float64{1}, len(u.Fitted.Slices))
	}
	var marked []int
	for _, e := range marks {
		i, err := u.findSlice(e)
		if err == nil && slices.Contains(marked, i) {
			err = fault.Invalid(e.field, "the slice of %v is marked twice", e.Expiry)
		}
		if err == nil {
			err = u.markSlice(i, e)
		}
		if err != nil {
			return err
		}
		marked = append(marked, i)
		const plausible = 3
		if e.Value.V > plausible && !u.isNormal() {
			warnings.Note(fault.Percentage("vol", e.Value.V))
		}
	}
	u.WarnOfMarks(warnings)
	return u.chooseModel(new(fault.Warnings))
}

func (u *Underlying) findSlice(e entry) (int, *fault.Error) {
	switch {
	case e.Expiry.IsZero():
		return 0, fault.Invalid(e.field, "a mark needs symbol or expiry")
	case !e.Value.Set:
		return 0, fault.Required(e.field + "/vol")
	case e.Value.V <= 0:
		return 0, fault.Invalid(e.field+"/vol", "vol is %v; it must be above 0", e.Value.V)
	}
	all, futures := u.Fitted.Slices, u.Fitted.Futures
	t0, t := u.fitTime(futures.ListedExpiry(e.Expiry)), u.fitTime(futures.ListedFuture(e.FutureExpiry))
	var found []int
	for i, l := range all {
		if math.Abs(l.T0-t0) < daycount.OneDay/2 && (e.FutureExpiry.IsZero() || math.Abs(l.T-t) < daycount.OneDay/2) {
			found = append(found, i)
		}
	}
	switch {
	case len(found) == 0:
		near := slices.MinFunc(all, func(a,
			b curve.Timed) int {
			return cmp.Compare(math.Abs(a.T0-t0), math.Abs(b.T0-t0))
		})
		return 0, fault.Invalid(e.field, "%s has no slice %s; the nearest expires on %v, on the future of %v",
			u.Name, cmp.Or(e.Symbol, fmt.Sprint("that expires on ", e.Expiry)), near.Expiry, near.FutureExpiry)
	case len(found) > 1:
		return 0, fault.Invalid(e.field, "%s has %d slices that expire on %v; give symbol or future_expiry",
			u.Name, len(found), e.Expiry)
	case all[found[0]].T0 <= u.elapsed:
		return 0, fault.New(fault.Expired, e.field, "the slice of %v has expired by as_of, %v", e.Expiry, u.AsOf)
	}
	return found[0], nil
}

// markSlice finds a slice's factor. Its vol is all but linear in the factor's root, so a few rounds do.
func (u *Underlying) markSlice(i int, e entry) *fault.Error {
	const rounds, tolerance = 30, 1e-10
	l, want := u.Fitted.Slices[i], e.Value.V
	shift := u.node(l.Index).Shift
	if want <= shift {
		return fault.Invalid(e.field+"/vol", "vol is %v, but earlier changes add %.4g to each vol of this slice; "+
			"it must be above that", want, shift)
	}
	const widest = 3 // deviation; the fitted tails do not stretch further
	if most := widest / math.Sqrt(l.T0-u.elapsed); want > most && !u.isNormal() {
		return fault.Invalid(e.field+"/vol", "vol is %v; for this expiry it must be under %.4g (35%% is 0.35)", want,
			most)
	}
	for range rounds {
		vol := u.ATMVol(i)
		if math.Abs(vol/want-1) < tolerance {
			return nil
		}
		factor := (want - shift) / (vol - shift)
		if !(factor > 0 && factor < math.MaxFloat32) {
			break
		}
		u.marks[i] *= factor * factor
		u.surface = u.surface.Rescaled(u.marks)
	}
	return fault.New(fault.NoSolution, e.field+"/vol",
		"no rescaling gives the slice of %v the vol %v; the last try gave %.4g",
		l.Expiry, want, u.ATMVol(i))
}

// ATMVol returns the surface's vol at the money of slice i, or 0 if it has expired or has none.
func (u *Underlying) ATMVol(i int) float64 {
	l := u.Fitted.Slices[i]
	var t Term
	if u.Locate(&t, u.fromFit(l.Expiry), u.fromFit(l.FutureExpiry)) != nil || t.T0 == 0 {
		return 0
	}
	slice, _ := surface.Of(u.surface).At(&t.Term, nil)
	var out model.Value
	slice.European(&model.Input{Vanilla: model.Vanilla{Right: black.Call, F: t.Listed.V, K: t.Listed.V, T: t.T0,
		Normal: u.isNormal()}}, &out)
	return out.ImpliedVol.V
}

// WarnOfMarks warns if a marked slice is now out of order with another on its future.
func (u *Underlying) WarnOfMarks(warnings *fault.Warnings) {
	all := u.Fitted.Slices
	for i, factor := range u.marks {
		for j := 0; factor != 1 && j < len(all); j++ {
			early, late := &all[min(i, j)], &all[max(i, j)]
			if early.T != late.T || early.T0 <= u.elapsed {
				continue
			}
			if u.surface.Variance(0, early.T0, early.T) > u.surface.Variance(0, late.T0, late.T) {
				warnings.Once(fault.WarnCalendarArbitrage,
					"on the future of %v, the options expiring %v are now dearer "+
						"at the money than those expiring %v", late.FutureExpiry, early.Expiry, late.Expiry)
			}
		}
	}
}
