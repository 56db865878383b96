package chain

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/sheet"
)

// This file picks among rows that quote the same option: at several times, or in several series.

// option names what a row quotes, by the text of its cells.
type option struct{ expiry, future, strike, right string }

// optionReader returns a function that names the option of a row.
func (t *table) optionReader() func(row int) option {
	cells := func(c *column) func(int) string {
		if c == nil {
			return func(int) string { return "" }
		}
		return func(row int) string { return c.Cells[row] }
	}
	level := cmp.Or(t.column(strike), t.column(moneyness))
	if t.bySymbol && (level == nil || t.column(expiry) == nil) {
		symbols, levels, rights := cells(t.column(symbol)), cells(level), cells(t.column(right))
		return func(row int) option { return option{"", symbols(row), levels(row), rights(row)} }
	}
	// The time left runs down through the day, so it names no expiry.
	expiries, futures := cells(cmp.Or(t.column(expiry), t.column(days), t.column(years))), cells(t.column(futureExpiry))
	levels, rights := cells(level), cells(t.column(right))
	return func(row int) option { return option{expiries(row), futures(row), levels(row), rights(row)} }
}

// moments returns the column that says when each row was taken, and those times. They are absent where unreadable.
func (t *table) moments() (*column, []daycount.Time) {
	for _, c := range []*column{t.column(quoteTime), t.column(asOf)} {
		if c == nil || !c.varies() && (c.field == asOf || !t.AsOf.IsZero()) {
			continue
		}
		if times := t.Moments(t.ctx, &c.Column, t.options.DateOrder); times != nil {
			return c, times
		}
	}
	return nil, nil
}

// pickSnapshot keeps the latest quotes of a file to which snapshots were appended. as_of may pick earlier ones.
func (t *table) pickSnapshot() error {
	c, times := t.moments()
	if c == nil {
		return nil
	}
	name, limit := t.optionReader(), t.options.AsOf
	if c.field == asOf || !slices.ContainsFunc(times, func(at daycount.Time) bool { return !isAfter(at, limit) }) {
		limit = daycount.Time{} // the day is picked already, or as_of overrides the file
	}
	later := func(i, j int) bool { return times[i].Std().After(times[j].Std()) }
	rows := slices.DeleteFunc(t.liveRows(), func(i int) bool { return times[i].IsZero() })
	latest, superseded := map[option]int{},
		map[string]int{} // the second is by expiry: the last row that has a later one
	repeated := false
	for _, i := range rows {
		held, seen := latest[name(i)]
		repeated = repeated || seen && times[held] != times[i]
		if isAfter(times[i], limit) {
			if !seen {
				latest[name(i)] = i
			}
			continue
		}
		if !seen || later(i, held) || isAfter(times[held], limit) {
			latest[name(i)] = i
		}
	}
	if repeated {
		for _, i := range rows {
			o := name(i)
			if last, seen := superseded[o.expiry]; later(latest[o], i) && (!seen || later(i, last)) {
				superseded[o.expiry] = i
			}
		}
		t.dropEarlier(c, rows, name, func(i int) bool { return isAfter(times[i], limit) || later(latest[name(i)], i) },
			func(i int) bool { last, seen := superseded[name(i).expiry]; return seen && !later(i, last) })
	}
	rows = slices.DeleteFunc(rows, func(i int) bool { return t.excluded[i] })
	if len(rows) == 0 {
		return nil
	}
	newest := slices.MaxFunc(rows, func(i, j int) int { return times[i].Std().Compare(times[j].Std()) })
	if repeated {
		t.Warnings.Add(fault.WarnOtherSnapshotsSkipped,
			"the file quotes options at several times; the latest were read, "+
				"up to where %s. Set as_of to a timestamp for earlier ones", t.Cite(&c.Column, newest))
	}
	if at := c.Dates[c.Cells[newest]]; t.AsOf.IsZero() && !at.IsZero() {
		t.AsOf = at
		t.decide("as_of is the latest time in %v", c)
	}
	return nil
}

// isAfter reports whether a time is past a limit, which may be absent. A date takes in its whole day.
func isAfter(at, limit daycount.Time) bool {
	if limit.IsDate() {
		return daycount.Date(at.Std()).Std().After(limit.Std())
	}
	return !limit.IsZero() && at.Std().After(limit.Std())
}

func (t *table) liveRows() (rows []int) {
	for i, out := range t.excluded {
		if !out {
			rows = append(rows, i)
		}
	}
	return rows
}

// dropEarlier leaves out the rows that are replaced. It also leaves out the other rows of their snapshots, which are
// old, unless an expiry would lose half its options so: then the file is a log of changes, or its end is cut off.
func (t *table) dropEarlier(c *column, rows []int, name func(int) option, replaced, old func(int) bool) {
	balance := map[string]int{}
	for _, i := range rows {
		switch {
		case replaced(i):
		case old(i):
			balance[name(i).expiry]--
		default:
			balance[name(i).expiry]++
		}
	}
	for _, i := range rows {
		if replaced(i) || old(i) && balance[name(i).expiry] > 0 {
			t.exclude(i, "other_snapshot", c.Cells[i])
		}
	}
}

// pickSeries keeps one series of each expiry where two quote the same options, as a monthly and a weekly may.
// The catalogue's own series are kept apart in screening instead.
func (t *table) pickSeries() error {
	c := t.find(func(c *column) bool { return c.coded })
	if c == nil || t.bySymbol {
		return nil
	}
	name, rows := t.optionReader(), t.liveRows()
	first, shared := make(map[option]int, len(rows)), map[string]map[string]int{}
	for _, i := range rows {
		o := name(i)
		other, seen := first[o]
		switch {
		case !seen:
			first[o] = i
		case shared[o.expiry] == nil && c.rootOf(c.Cells[i]) != c.rootOf(c.Cells[other]):
			shared[o.expiry] = map[string]int{}
		}
	}
	rows = slices.DeleteFunc(rows, func(i int) bool { return shared[name(i).expiry] == nil || t.isFuture(i) })
	for _, i := range rows {
		shared[name(i).expiry][c.rootOf(c.Cells[i])]++
	}
	kept := map[string]string{}
	for _, expiry := range slices.Sorted(maps.Keys(shared)) {
		counts := shared[expiry]
		roots := slices.Sorted(maps.Keys(counts))
		kept[expiry] = slices.MaxFunc(roots, func(a, b string) int { return counts[a] - counts[b] })
		if slices.ContainsFunc(roots, func(root string) bool {
			return root != kept[expiry] &&
				!areSeries(root, kept[expiry])
		}) {
			return fault.New(fault.AmbiguousFile, "symbol", "%v has %s for the same options of the expiry %s; "+
				"pick one, as in symbol=%s", c, sheet.Excerpt(strings.Join(roots, " and ")), fault.Quote(expiry),
				kept[expiry])
		}
		t.Warnings.Once(fault.WarnOtherSeriesSkipped, "the series %s share the expiry %s, and only %s was read there; "+
			"set symbol to read one series alone", sheet.Excerpt(strings.Join(roots, " and ")), fault.Quote(expiry),
			kept[expiry])
	}
	for _, i := range rows {
		if c.rootOf(c.Cells[i]) != kept[name(i).expiry] {
			t.exclude(i, "other_series", c.Cells[i])
		}
	}
	return nil
}
