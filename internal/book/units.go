package book

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/sheet"
)

// This file turns barrels, bushels and the like into lots.

const lots = "lots"

// unitOf returns the catalogue's name for a unit, or the word itself if no lot is measured in it, or "" if it is none.
func unitOf(text string) string {
	word := sheet.Squeeze(text)
	for _, name := range []string{lots, "bbl", "mmbtu", "gal", "oz", "lb", "bu", "shortton", "mwh"} {
		if slices.Contains(words["in_"+name], word) {
			return name
		}
	}
	if slices.Contains(words["in_other_units"], word) {
		return word
	}
	return ""
}

// convertToLots divides a volume by the size of a lot, where the heading or a column of units says that it is one.
func (r *row) convertToLots() {
	c := cmp.Or(r.column(quantity), r.column(long), r.column(short))
	q := &r.trade.Quantity
	if c == nil || c.unit == lots || q.V == 0 {
		return
	}
	given := cmp.Or(c.unit, unitOf(r.cell(unit)))
	if given == lots || given == "" && !strings.EqualFold(c.Heading, "volume") {
		return
	}
	size, own := r.lotSize()
	whole := size > 1 && math.Mod(q.V, size) == 0
	switch {
	case given == "" && whole:
		r.doubt(fault.WarnColumnAssumed, "%v is taken for lots; if it is in %s, head it \"Volume (%s)\"", c, own, own)
	case given == "":
	case c.unit == "" && (given != own || !whole):
		// A unit's column may only describe the contract, beside a quantity in lots.
		r.fail(quantity, "%v has %s, but %v of those is not a whole number of lots; if the quantity is in lots, set "+
			"columns=#%d:ignore", r.column(unit), fault.Quote(r.cell(unit)), q.V, r.column(unit).Index+1)
	case given != own:
		r.fail(quantity, "%v: %v is in %s, and the row's contract has no known lot in that unit; give lots, and name "+
			"their column as in columns=Lots:quantity", c, q.V, given)
	default:
		r.doubt(fault.WarnColumnAssumed, "%v %s in %v is taken as %v lots of %v", q.V, given, c, q.V/size, size)
		q.V /= size
	}
}

// lotSize returns how much a lot of the row's product is, and in which unit. The unit is "" if that is not known.
func (r *row) lotSize() (size float64, unit string) {
	p, _ := r.options.Catalog.Owner(cmp.Or(r.trade.Symbol, r.trade.Underlying))
	if p == nil {
		return 0, ""
	}
	size = p.PointValue
	if p.PerHour {
		s, err := r.options.Catalog.Parse(r.trade.Symbol, r.options.Now)
		if err != nil {
			return 0, ""
		}
		size = s.Future.PointValue()
	}
	size = cmp.Or(r.holding.Multiplier.V, size)
	money, per, _ := strings.Cut(p.Unit, "/")
	if money == "cents" {
		size *= 100
	}
	return size, unitOf(per)
}
