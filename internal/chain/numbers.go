package chain

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/base/opt"
)

// Decimal is a decimal mark.
type Decimal string

// The decimal marks.
const (
	Point Decimal = "point"
	Comma Decimal = "comma"
)

// VolUnit says how a vol of 35% is written: 0.35 or 35.
type VolUnit string

// The units of vol.
const (
	Decimals VolUnit = "decimal"
	Percent  VolUnit = "percent"
)

// numberForm is how a column writes its numbers.
type numberForm struct {
	comma bool // is the decimal mark
	// native cells come from a workbook, whose true numbers have a point whatever its text cells have.
	native bool
	// eighths makes '4 a half, where it would otherwise be a 4 marked as text.
	eighths bool
	// count columns hold whole numbers, so either mark before three digits groups thousands.
	count bool
	// vol columns allow a % sign; with percent, it goes without saying.
	vol, percent bool
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }

func isDigits(s string) bool {
	for i := range len(s) {
		if !isDigit(s[i]) {
			return false
		}
	}
	return s != ""
}

// isMissing reports whether a cell is blank or one of the usual ways to say so.
func isMissing(cell string) bool {
	if cell == "" || isDigit(cell[0]) || strings.IndexByte("cCpP", cell[0]) >= 0 { // numbers and types need no closer look
		return cell == ""
	}
	switch strings.ToLower(strings.Trim(cell, "-–—. $")) {
	case "", "n/a", "na", "n.a", "#n/a", "#n/a n/a", "<na>", "nan", "nat", "null", "none", "nil", `\n`:
		return true
	}
	return false
}

func isCabinet(cell string) bool {
	return strings.EqualFold(cell, "cab") || strings.EqualFold(cell, "cabinet")
}

// isNumber reports whether a cell is a number in any form.
func isNumber(cell string) bool {
	if _, ok := (numberForm{vol: true}).parse(cell); ok {
		return true
	}
	_, ok := numberForm{vol: true, comma: true}.parse(cell)
	return ok
}

// plainNumber reads digits with an optional sign, point and exponent, and nothing else that Go would take.
func plainNumber(s string) (float64, bool) {
	for i := range len(s) {
		if b := s[i]; !isDigit(b) && b != '.' && b != '-' && b != '+' && b != 'e' && b != 'E' {
			return 0, false
		}
	}
	v, err := strconv.ParseFloat(s, 64)
	return v, err == nil
}

// undress takes the sign, the currency and the suffixes s (settled), A (ask) and B (bid) off a number.
func undress(cell string) (digits string, negative bool) {
	if cell == "" || isDigit(cell[0]) && isDigit(cell[len(cell)-1]) {
		return cell, false
	}
	trim := func(s string) string {
		return strings.TrimFunc(s, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Sc, r) })
	}
	s := trim(cell)
	if n := len(s) - 1; n > 0 && strings.IndexByte("sSaAbB", s[n]) >= 0 {
		s = trim(s[:n])
	}
	if len(s) > 2 && s[0] == '(' && s[len(s)-1] == ')' {
		return trim(s[1 : len(s)-1]), true
	}
	for _, minus := range []string{"-", "−", "–"} {
		if rest, ok := strings.CutPrefix(s, minus); ok {
			return trim(rest), true
		}
	}
	return trim(strings.TrimPrefix(s, "+")), false
}

// parse reads a number. It is false for a cell that is not one, missing cells included.
func (f numberForm) parse(cell string) (opt.Float, bool) {
	if len(cell) > 2 && cell[0] == '\'' || len(cell) == 2 && cell[0] == '\'' && !f.eighths {
		cell = cell[1:]
	}
	if len(cell) < 16 && !f.percent && isDigits(cell) { // the usual strike or count
		return opt.Of(float64(atoi(cell))), true
	}
	percent := f.percent
	if f.vol && strings.HasSuffix(cell, "%") {
		cell, percent = cell[:len(cell)-1], true
	}
	digits, negative := undress(cell)
	v, ok := f.magnitude(digits)
	if !ok || v < 0 || f.count && v != math.Trunc(v) {
		return opt.Float{}, false
	}
	if percent { // moving the point is exact, where dividing by 100 is not
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'f', -1, 64)+"e-2", 64)
	}
	if negative {
		v = -v
	}
	return opt.Of(v), true
}

func (f numberForm) magnitude(s string) (float64, bool) {
	if f.count && !f.native && isAmbiguous(s) {
		return plainNumber(s[:len(s)-4] + s[len(s)-3:])
	}
	if !f.comma || f.native {
		if v, ok := plainNumber(s); ok {
			return v, true
		}
	}
	if v, ok := parseEighths(s); ok {
		return v, true
	}
	mark, group := ".", ","
	if f.comma {
		mark, group = ",", "."
	}
	whole, fraction, marked := strings.Cut(s, mark)
	separator := strings.IndexAny(whole, group+" \u00a0\u202f\u2009'’")
	if separator >= 0 {
		between := string([]rune(whole[separator:])[0])
		groups := strings.Split(whole, between)
		uneven := slices.ContainsFunc(groups[1:], func(g string) bool { return len(g) != 3 })
		// 110'165 is a bond's price in 32nds, and not Swiss thousands.
		if uneven || separator == 0 || separator > 3 || whole[0] == '0' || strings.ContainsAny(between, "'’") && !marked && !f.count {
			return 0, false
		}
		whole = strings.Join(groups, "")
	}
	if marked {
		whole += "." + fraction
	}
	return plainNumber(whole)
}

// parseEighths reads a grain price: 103'1, 103-1, 103^1 and 103 1/8 are all 103.125.
func parseEighths(s string) (float64, bool) {
	s = strings.Replace(s, "’", "'", 1)
	n := len(s)
	var whole string
	var part float64
	switch {
	case n >= 2 && '0' <= s[n-1] && s[n-1] <= '7' && strings.IndexByte("'-^", s[n-2]) >= 0:
		whole, part = s[:n-2], float64(s[n-1]-'0')/8
	case n >= 5 && s[n-4] == ' ' && s[n-2] == '/' && strings.IndexByte("248", s[n-1]) >= 0 && '0' < s[n-3] && s[n-3] < s[n-1]:
		whole, part = s[:n-4], float64(s[n-3]-'0')/float64(s[n-1]-'0')
	default:
		return 0, false
	}
	if isAmbiguous(whole) {
		whole = whole[:len(whole)-4] + whole[len(whole)-3:]
	}
	v, ok := plainNumber("0" + whole)
	return v + part, ok && isDigits("0"+whole)
}

// isAmbiguous reports whether s is like 1.234 or 12,345, whose mark could be decimal or group thousands.
func isAmbiguous(s string) bool {
	at := len(s) - 4
	return 1 <= at && at <= 3 && (s[at] == '.' || s[at] == ',') && s[0] != '0' && isDigits(s[:at]) && isDigits(s[at+1:])
}

// markVotes counts the cells that can be read with only one of the decimal marks, or with both.
type markVotes struct{ point, comma, either, firstEither int }

func (t *table) countMarks(c *column) (v markVotes) {
	for i, cell := range c.cells {
		if cell == "" || isDigits(cell) {
			continue
		}
		if whole, fraction, _ := strings.Cut(cell, "."); t.workbook == nil && len(fraction) != 3 && isDigits(whole) && isDigits(fraction) {
			v.point++ // the usual case, without parsing
			continue
		}
		digits, _ := undress(strings.TrimSuffix(strings.TrimPrefix(cell, "'"), "%"))
		_, plain := plainNumber(digits)
		_, eighths := parseEighths(digits)
		switch {
		case plain && t.workbook != nil:
		case eighths:
			c.numbers.eighths = true
		case isAmbiguous(digits):
			if v.either++; v.either == 1 {
				v.firstEither = i
			}
		case strings.LastIndexByte(digits, '.') == strings.LastIndexByte(digits, ','): // it has neither
		case plain:
			v.point++
		default:
			if _, ok := (numberForm{}).magnitude(digits); ok {
				v.point++
			} else if _, ok := (numberForm{comma: true}).magnitude(digits); ok {
				v.comma++
			}
		}
	}
	return v
}

// decideDecimals gives each column of numbers its decimal mark: by its own cells where they mostly
// show it, else by the whole file's, else by a comma delimiter.
func (t *table) decideDecimals() error {
	votes := map[*column]markVotes{}
	var file markVotes
	for _, c := range t.used {
		if c.field >= futurePrice && c.field != right {
			votes[c] = t.countMarks(c)
			file.point, file.comma = file.point+votes[c].point, file.comma+votes[c].comma
		}
	}
	for _, c := range t.used {
		own, numeric := votes[c]
		if !numeric {
			continue
		}
		v, mark := own, t.Decimal
		if max(own.point, own.comma) <= own.either {
			v = file
		}
		contested := 10*min(v.point, v.comma) >= max(v.point, v.comma)
		switch {
		case mark != "":
		case contested && own.either > 0 && !c.field.isCount() && (v.comma > 0 || t.Account.Delimiter != "comma"):
			return fault.New(fault.AmbiguousFile, "decimal", "%s, whose mark could be decimal or group thousands, and the rest of the file does not settle it; "+
				"set decimal=point or decimal=comma", t.cite(c, own.firstEither))
		case v.comma > v.point:
			mark = Comma
		default:
			mark = Point
		}
		c.numbers = numberForm{comma: mark == Comma, native: t.workbook != nil, eighths: c.numbers.eighths, count: c.field.isCount(), vol: c.field.isVol()}
		if c.form = "decimal_" + string(mark); c.numbers.eighths {
			c.form = "eighths"
		}
	}
	return nil
}

// decideVolUnits tells decimals from percentages by the size of the vols that have no % sign.
func (t *table) decideVolUnits() error {
	for _, c := range t.used {
		if !c.field.isVol() || !slices.ContainsFunc(c.cells, func(cell string) bool { return !isMissing(cell) }) {
			continue
		}
		unit, cell := t.volUnit(c)
		if unit == "" {
			if t.find(func(o *column) bool { return o.field.isPremium() }) == nil {
				return fault.New(fault.AmbiguousFile, "vol_unit", "%s, and its vols could be decimals or percentages; set vol_unit=decimal or vol_unit=percent", t.cite(c, cell))
			}
			t.warn(fault.WarnColumnIgnored, "%v could hold decimals or percentages, so only the premiums were used; set vol_unit to use it", c)
			c.field, c.form = ignored, ""
			clear(c.cells)
			continue
		}
		c.numbers.percent = unit == Percent
		c.form += ", vol_" + string(unit)
	}
	return nil
}

// volUnit returns a column's unit, or else "" and a cell that shows the doubt.
func (t *table) volUnit(c *column) (unit VolUnit, cell int) {
	if t.workbook != nil && t.workbook.shownAsPercent[c.index] {
		return Decimals, 0 // a cell shown as 35% holds 0.35
	}
	if t.VolUnit != "" {
		return t.VolUnit, 0
	}
	var vols []float64
	for i, text := range c.cells {
		if v, _ := c.numbers.parse(text); v.V > 0 && !strings.HasSuffix(text, "%") && !t.rows[i].excluded {
			vols, cell = append(vols, v.V), i
		}
	}
	if vols == nil {
		return Percent, 0
	}
	slices.Sort(vols)
	// No commodity's vols centre on 3%, nor on 800%. In April 2020 crude's front month passed 600%.
	low, median := vols[len(vols)/10], vols[len(vols)/2]
	heading := strings.ToLower(c.heading)
	labelled := strings.Contains(heading, "%") || strings.Contains(heading, "pct") || strings.Contains(heading, "percent")
	switch {
	case median >= 8, labelled && median > 3:
		return Percent, 0
	case low <= 1.5 && median <= 3 && (!labelled || median < 1):
		return Decimals, 0
	}
	return "", cell
}
