package chain

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/numeric/black"
)

// column is a column of the file and, unless it is ignored, its cells in the data rows.
type column struct {
	meaning
	index   int
	heading string
	cells   []string
	// form says how the cells were written. Of numbers and dates, the one that fits the field reads them.
	form    string
	numbers numberForm
	dates   dateForm
}

func (c *column) String() string {
	return "column " + strconv.Itoa(c.index+1) + " " + fault.Quote(c.heading)
}

// headings returns the columns that cells name, or nil if cells are not a row of headings.
func (r *reading) headings(cells []string) []*column {
	columns := make([]*column, len(cells))
	var strikes, values bool
	for i, cell := range cells {
		m, ok := r.named["#"+strconv.Itoa(i+1)]
		if !ok {
			m = r.meaningOf(cell)
		}
		columns[i] = &column{meaning: m, index: i, heading: cell}
		strikes, values = strikes || m.field == strike, values || m.field.isValue()
	}
	if !strikes || !values {
		return nil
	}
	return columns
}

// find returns the first column that passes test, or nil.
func (t *table) find(test func(*column) bool) *column {
	if i := slices.IndexFunc(t.columns, test); i >= 0 {
		return t.columns[i]
	}
	return nil
}

func (t *table) column(f field) *column { return t.find(func(c *column) bool { return c.field == f }) }

// arrange settles which column serves each field of each side. Banner is the row above the headings.
func (t *table) arrange(banner []string) error {
	for name := range t.named {
		if t.find(func(c *column) bool { return name == strings.ToLower(c.heading) || name == "#"+strconv.Itoa(c.index+1) }) == nil {
			return fault.Invalid("columns", "columns: line %d has no heading %s", t.Account.HeadingRow, fault.Quote(name))
		}
	}
	t.pairRepeats(banner)
	for _, c := range t.columns {
		outranked := func(o *column) bool {
			sameField := o.field == c.field && o.side == c.side && o.rank < c.rank
			return sameField || c.rank >= doubtful && o.field.isPremium() && o.rank < doubtful
		}
		if t.find(outranked) != nil || t.BidAskAreVols && c.field.isPremium() {
			c.meaning = meaning{}
		}
	}
	for _, c := range t.columns {
		twin := t.find(func(o *column) bool { return o.index < c.index && o.meaning == c.meaning })
		switch {
		case c.field == ignored:
		case twin == nil:
			t.used = append(t.used, c)
		case c.field.isCount() || c.field == symbol:
			c.meaning = meaning{}
		default:
			return fault.New(fault.AmbiguousFile, "columns", "line %d: %v and %v both hold %v; leave one out, as in columns=%%23%d:ignore (%%23 is # in a URL)",
				t.Account.HeadingRow, twin, c, c.field, c.index+1)
		}
	}
	return nil
}

// pairRepeats gives sides to a layout that has the same headings once for calls and once for puts.
func (t *table) pairRepeats(banner []string) {
	var pairs [][2]*column
	for _, c := range t.columns {
		if first := t.find(func(o *column) bool { return o.meaning == c.meaning }); first != c && c.field != ignored && c.side == 0 {
			pairs = append(pairs, [2]*column{first, c})
		}
	}
	typed := slices.ContainsFunc(pairs, func(p [2]*column) bool { return p[0].field == right })
	if !slices.ContainsFunc(pairs, func(p [2]*column) bool { return p[0].field.isValue() }) || !typed && t.column(right) != nil {
		return
	}
	sides := [2]black.Right{black.Call, black.Put}
	label := slices.IndexFunc(banner, func(cell string) bool { return parseRight(cell) != 0 })
	switch {
	case label >= 0 && parseRight(banner[label]) == black.Put:
		sides[0], sides[1] = black.Put, black.Call
	case label < 0 && !typed:
		t.warn(fault.WarnSidesAssumed, "the headings repeat and nothing says which side is which; calls were taken to be on the left")
	}
	for _, p := range pairs {
		p[0].side, p[1].side = sides[0], sides[1]
	}
	for _, c := range t.columns {
		if c.side == 0 && c.field > right { // it belongs to one side, and nothing says which
			c.meaning = meaning{}
		}
	}
}

// resolve settles the headings that have two meanings, from their cells.
func (t *table) resolve() {
	for _, c := range t.used {
		switch c.field {
		case futureOrSymbol:
			c.field = symbol
			if c.mostly(func(cell string) bool { _, ok := splitDate(cell); return ok }) {
				c.field = futureExpiry
			} else if c.mostly(isNumber) {
				c.field = futurePrice
			}
			if t.find(func(o *column) bool { return o != c && o.field == c.field && c.field != symbol }) != nil {
				c.field = ignored
			}
		case volOrVolume:
			has := func(test func(field) bool) bool {
				return t.find(func(o *column) bool { return o != c && o.side == c.side && test(o.field) }) != nil
			}
			whole := c.mostly(func(cell string) bool { v, _ := numberForm{count: true}.parse(cell); return v.Set })
			c.field = impliedVol
			if has(field.isVol) || whole && has(field.isPremium) {
				c.field = volume
			}
			if has(func(f field) bool { return f == c.field }) {
				c.field = ignored
			}
		}
	}
}

// mostly reports whether most of the cells that hold anything pass test.
func (c *column) mostly(test func(string) bool) bool {
	balance := 0
	for _, cell := range c.cells {
		if isMissing(cell) {
			continue
		}
		if balance--; test(cell) {
			balance += 2
		}
	}
	return balance > 0
}

// side is the columns of one quote in a row.
type side struct {
	right   black.Right
	columns [fieldCount]*column
}

// sides returns one side, or two if calls and puts share rows.
func (t *table) sides() ([]side, error) {
	if t.column(expiry) == nil && t.Expiry.IsZero() {
		return nil, fault.New(fault.UnreadableFile, "expiry", "the headings on line %d have no expiry; give the expiry parameter, or name the column, as in columns=Ends:expiry", t.Account.HeadingRow)
	}
	if t.BidAskAreVols && (t.column(bidVol) == nil || t.column(askVol) == nil) {
		return nil, fault.Invalid("bid_ask", "bid_ask is vols, but the headings on line %d have no bid and ask", t.Account.HeadingRow)
	}
	untyped := t.find(func(c *column) bool { return c.field.isPremium() && c.side == 0 })
	if untyped != nil && t.column(right) == nil {
		if c := t.column(ask); c != nil && c.side == 0 {
			return nil, fault.New(fault.AmbiguousFile, "bid_ask", "there is no type column, so bid and ask cannot be premiums of calls or puts (%s); "+
				"if they hold vols, set bid_ask=vols, and otherwise name the type column, as in columns=Kind:type", t.cite(c, 0))
		}
		if t.column(impliedVol) == nil {
			return nil, fault.New(fault.UnreadableFile, "columns", "there is no type column to tell calls from puts (%s); "+
				"name it, as in columns=Kind:type, or say what the column holds, as in columns=Price:call_price", t.cite(untyped, 0))
		}
		for _, c := range t.used {
			if c.field.isPremium() && c.side == 0 {
				t.warn(fault.WarnColumnIgnored, "%v was not used, since no column tells calls from puts; the vols were", c)
				c.field = ignored
			}
		}
	}
	var sides []side
	for _, r := range []black.Right{black.Call, black.Put} {
		if t.find(func(c *column) bool { return c.side == r && c.field.isValue() }) != nil {
			sides = append(sides, side{right: r})
		}
	}
	t.Account.Layout = "side_by_side"
	if sides == nil || untyped != nil && t.column(right) != nil {
		sides, t.Account.Layout = []side{{}}, "one_per_row"
	}
	for i := range sides {
		s := &sides[i]
		for _, c := range t.used {
			if c.side == s.right || c.side == 0 && s.columns[c.field] == nil && (c.field != right || s.right == 0) {
				s.columns[c.field] = c
			}
		}
		s.columns[strike] = cmp.Or(s.columns[strike], t.column(strike))
	}
	return sides, nil
}
