package chain

import (
	"math"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/numeric/black"
	"github.com/futvol/futvol/internal/sheet"
)

// VolUnit says how a vol of 35% is written: 0.35 or 35.
type VolUnit string

// The units of vol.
const (
	Decimals VolUnit = "decimal"
	Percent  VolUnit = "percent"
)

// decideForms settles how each column writes its numbers or dates.
func (t *table) decideForms() error {
	var numbers, dates []*sheet.Column
	for _, c := range t.used {
		if c.isDate() {
			c.AllowYears = c.field != asOf
			dates = append(dates, &c.Column)
		} else if c.field >= futurePrice && c.field != right {
			c.Numbers.Count, c.Numbers.AllowPercent = c.isCount(), c.isVol()
			numbers = append(numbers, &c.Column)
		}
	}
	if err := t.DecideDecimals(numbers, t.options.Decimal); err != nil {
		return err
	}
	return t.DecideDates(t.ctx, dates, t.options.DateOrder)
}

// decideVolUnits tells decimals from percentages by the size of the vols that have no % sign.
func (t *table) decideVolUnits() error {
	for _, c := range t.used {
		if !c.isVol() || c.firstFilled() < 0 {
			continue
		}
		unit, cell := t.volUnit(c)
		if unit == "" {
			if t.find((*column).isPremium) == nil {
				return fault.New(fault.AmbiguousFile, "vol_unit", "%s, and its vols could be decimals or percentages; "+
					"set vol_unit=decimal or vol_unit=percent", t.Cite(&c.Column, cell))
			}
			t.Warnings.Add(fault.WarnColumnIgnored, "%v could hold decimals or percentages, so only the premiums "+
				"were used; set vol_unit to use it", c)
			c.field, c.Form, c.Cells = ignored, "", make([]string, len(c.Cells))
			continue
		}
		c.Numbers.Percent = unit == Percent
		c.Form += ", vol_" + string(unit)
	}
	return nil
}

// volUnit returns a column's unit, or else "" and a cell that shows the doubt.
func (t *table) volUnit(c *column) (unit VolUnit, cell int) {
	if c.shownAsPercent {
		return Decimals, 0 // a cell shown as 35% holds 0.35
	}
	if t.options.VolUnit != "" {
		return t.options.VolUnit, 0
	}
	var vols []float64
	for i, text := range c.Cells {
		if v := c.Numbers.Parse(text); v.V > 0 && !strings.HasSuffix(text, "%") && !t.excluded[i] {
			vols, cell = append(vols, v.V), i
		}
	}
	if vols == nil {
		return Percent, 0
	}
	slices.Sort(vols)
	// No commodity's vols centre on 3%, nor on 800%. In April 2020 crude's front month passed 600%.
	low, median := vols[len(vols)/10], vols[len(vols)/2]
	heading := strings.ToLower(c.Heading)
	labelled := strings.Contains(heading, "%") || strings.Contains(heading, "pct") ||
		strings.Contains(heading, "percent")
	switch {
	case median >= 8, labelled && median > 3:
		return Percent, 0
	case low <= 1.5 && median <= 3 && (!labelled || median < 1): // even then, some vols were under 150%
		return Decimals, 0
	}
	return "", cell
}

// refuseVolsAsPremiums catches bids and asks that hold vols in a file that does have a type column.
// Far from the money, a premium's time value is well below that at the money, and a vol is not.
func (t *table) refuseVolsAsPremiums() error {
	c := t.column(ask)
	if c == nil || t.options.BidAskArePremiums {
		return nil
	}
	const (
		atTheMoney = 0.03 // in log-moneyness; a premium is still near its value at the money
		farAway    = 0.1  // by here a premium has moved by more than sameLevel, and a vol has not
		sameLevel  = 0.2  // as the log of a ratio
		enoughFar  = 10   // quotes; fewer could be level by chance
	)
	var near, in, out []float64
	for i := range t.Quotes {
		q := &t.Quotes[i]
		if q.Price.Set || q.Ask.V <= 0 || q.Bid.V <= 0 || q.FuturePrice.V <= 0 || q.Strike.V <= 0 {
			continue
		}
		switch away := math.Log(q.Strike.V / q.FuturePrice.V); {
		case math.Abs(away) < atTheMoney:
			near = append(near, q.Ask.V)
		case math.Abs(away) < farAway:
		case (away < 0) == (q.Right == black.Call):
			in = append(in, q.Ask.V)
		default:
			out = append(out, q.Ask.V)
		}
	}
	median := func(s []float64) float64 { slices.Sort(s); return s[len(s)/2] }
	level := func(s []float64) bool { return s == nil || math.Abs(math.Log(median(s)/median(near))) < sameLevel }
	if near == nil || len(in)+len(out) < enoughFar || !level(in) || !level(out) {
		return nil
	}
	return fault.New(fault.AmbiguousFile, "bid_ask", "bid and ask hardly change with the strike, as vols do "+
		"and premiums do not (%s); set bid_ask=vols or bid_ask=premiums", t.Cite(&c.Column, 0))
}
