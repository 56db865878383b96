package chain

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/fault"
)

// DateOrder is the order of the parts of a date such as 01/02/20.
type DateOrder string

// The orders of day, month and year.
const (
	DayFirst   DateOrder = "dmy"
	MonthFirst DateOrder = "mdy"
	YearFirst  DateOrder = "ymd"
)

// dateForm holds what each distinct cell of a column means; a cell that cannot be read is left out.
type dateForm map[string]daycount.Time

// written is a date cut into its three numbers.
type written struct {
	parts [3]int
	// order is empty if the cell does not show it.
	order DateOrder
	form  string
	// short marks a year of two digits, and dotted the form 17.11.2020.
	short, dotted bool
	// instant is set instead of parts when the cell has a time and a zone.
	instant daycount.Time
}

var (
	timeOfDay = regexp.MustCompile(`(?i)(?:,? +|T)(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(?:[ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?$`)
	dateWords = regexp.MustCompile(`\d+|\pL+`)
	weekday   = regexp.MustCompile(`^(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?$|^(st|nd|rd|th)$`)
)

// splitDate cuts up a date in any form but a bare number of days or years.
func splitDate(cell string) (w written, ok bool) {
	if cell = strings.TrimPrefix(cell, "'"); len(cell) < 6 || len(cell) > 48 {
		return w, false
	}
	if len(cell) == 10 && cell[4] == '-' && cell[7] == '-' && isDigits(cell[:4]) && isDigits(cell[5:7]) && isDigits(cell[8:]) {
		return written{parts: [3]int{atoi(cell[:4]), atoi(cell[5:7]), atoi(cell[8:])}, order: YearFirst, form: "iso"}, true
	}
	if m := timeOfDay.FindStringSubmatch(cell); m != nil {
		// Midnight is how spreadsheets and data frames write a bare date.
		if m[2] != "" && strings.Trim(m[1], "0:.") != "" {
			w.instant, ok = parseInstant(cell[:len(cell)-len(m[0])], m[1], m[2])
			w.form, w.order = "timestamp", YearFirst
			return w, ok && !strings.ContainsAny(m[0], "mM") // RFC 3339 has no PM
		}
		cell = cell[:len(cell)-len(m[0])]
	}
	if compact := strings.TrimSuffix(cell, ".0"); len(compact) == 8 && isDigits(compact) {
		w = written{parts: [3]int{atoi(cell[:4]), atoi(cell[4:6]), atoi(cell[6:8])}, order: YearFirst, form: "compact"}
		if w.in(YearFirst).IsZero() {
			w = written{parts: [3]int{atoi(cell[:2]), atoi(cell[2:4]), atoi(cell[4:8])}}
		}
		return w, true
	}
	return splitWords(cell)
}

func parseInstant(day, clock, zone string) (daycount.Time, bool) {
	if len(clock) == len("15:04") {
		clock += ":00"
	}
	if !strings.ContainsAny(zone, "+-") {
		zone = "Z"
	} else if len(zone) == len("-0500") {
		zone = zone[:3] + ":" + zone[3:]
	}
	t, err := daycount.Parse(day + "T" + clock + zone)
	return t, err == nil
}

func splitWords(cell string) (w written, ok bool) {
	words := slices.DeleteFunc(dateWords.FindAllString(strings.ToLower(cell), -1), weekday.MatchString)
	if len(words) != 3 {
		return w, false
	}
	for i, word := range words {
		if isDigits(word) && len(word) <= 4 && len(word) != 3 {
			w.parts[i] = atoi(word)
			continue
		}
		if w.parts[i] = monthNumber(word); w.parts[i] == 0 || w.order != "" || i == 2 {
			return w, false
		}
		w.order, w.form = []DateOrder{MonthFirst, DayFirst}[i], "month_name"
	}
	if len(words[0]) == 4 && isDigits(words[0]) {
		w.order, w.form = YearFirst, cmp.Or(w.form, "ymd")
		return w, true
	}
	w.short, w.dotted = len(words[2]) == 2, strings.Count(cell, ".") >= 2
	return w, len(words[2]) > 1
}

func monthNumber(word string) int {
	for m := time.January; m <= time.December; m++ {
		if len(word) >= 3 && strings.HasPrefix(strings.ToLower(m.String()), word) {
			return int(m)
		}
	}
	return 0
}

func atoi(digits string) int {
	n, _ := strconv.Atoi(digits) // the callers have checked them
	return n
}

// in returns the date, in its own order or else the given one; it is absent if there is no such day.
func (w written) in(order DateOrder) daycount.Time {
	if !w.instant.IsZero() {
		return w.instant
	}
	d, m, y := w.parts[0], w.parts[1], w.parts[2]
	switch cmp.Or(w.order, order) {
	case MonthFirst:
		d, m = m, d
	case YearFirst:
		d, y = y, d
	}
	if w.short && y < 100 {
		y += 2000
		if y >= 2080 {
			y -= 100
		}
	}
	t := time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC)
	if y < 1950 || y > 2200 || t.Day() != d || int(t.Month()) != m {
		return daycount.Time{}
	}
	return daycount.Date(t)
}

// orderVotes counts the cells that are dates only with the day first, only with the month first, or either way.
type orderVotes struct {
	day, month, either int
	example            int // a cell that does not show its order
	undotted           bool
}

// order returns what the votes show. One stray cell in a long column shows nothing.
func (v orderVotes) order() DateOrder {
	most, least := max(v.day, v.month), min(v.day, v.month)
	switch {
	case most == 0 && !v.undotted:
		return DayFirst // nobody writes the month first with dots
	case most <= 20*least, most == 1 && v.either > 20:
		return ""
	case v.day > v.month:
		return DayFirst
	}
	return MonthFirst
}

func countOrders(c *column, dates map[string]written) (v orderVotes) {
	for i, cell := range c.cells {
		w, ok := dates[cell]
		if !ok || w.order != "" {
			continue
		}
		v.undotted = v.undotted || !w.dotted
		switch day, month := w.in(DayFirst), w.in(MonthFirst); {
		case day == month:
		case month.IsZero():
			v.day++
		case day.IsZero():
			v.month++
		default:
			if v.either++; v.either == 1 {
				v.example = i
			}
		}
	}
	return v
}

// yearMayLead reports whether dates such as 26-01-15 make more sense with the year first:
// read with the year last, they would span more years than options are listed for.
func yearMayLead(dates map[string]written) bool {
	var firsts, lasts []int
	for _, w := range dates {
		if w.order == "" && w.short {
			firsts, lasts = append(firsts, w.parts[0]), append(lasts, w.parts[2])
		}
	}
	span := func(s []int) int { return slices.Max(s) - slices.Min(s) }
	return firsts != nil && slices.Min(firsts) > 12 && slices.Max(lasts) <= 31 && span(firsts) < span(lasts) && span(lasts) > 3
}

// decideDates reads the date columns. One that does not show its order takes that of the others.
func (t *table) decideDates() error {
	columns := slices.DeleteFunc(slices.Clone(t.used), func(c *column) bool { return !c.field.isDate() })
	dates := map[string]written{}
	votes := make([]orderVotes, len(columns))
	var file orderVotes
	for i, c := range columns {
		c.dates = dateForm{}
		for j, cell := range c.cells {
			if err := t.stopped(j); err != nil {
				return err
			}
			if j > 0 && cell == c.cells[j-1] {
				continue
			}
			if _, seen := c.dates[cell]; !seen {
				if len(c.dates) == maxDates {
					return fault.New(fault.TooLarge, "", "%v has more than %d different values", c, maxDates)
				}
				c.dates[cell] = daycount.Time{}
				if w, ok := splitDate(cell); ok {
					dates[cell] = w
				}
			}
		}
		v := countOrders(c, dates)
		votes[i] = v
		file = orderVotes{day: file.day + v.day, month: file.month + v.month, either: file.either + v.either, undotted: file.undotted || v.undotted}
	}
	for i, c := range columns {
		v := votes[i]
		if v.day+v.month < 2 {
			v = file
		}
		order := cmp.Or(t.DateOrder, v.order())
		if t.DateOrder == "" && (order == "" && votes[i].either+votes[i].day+votes[i].month > 0 || yearMayLead(dates)) {
			return fault.New(fault.AmbiguousFile, "date_order", "%s, and the file does not show in which order it writes day, month and year; "+
				"set date_order=dmy, date_order=mdy or date_order=ymd", t.cite(c, votes[i].example))
		}
		t.readDates(c, dates, cmp.Or(order, DayFirst))
	}
	return nil
}

// maxDates bounds the distinct cells of a date column: a day of timestamps by the second is fewer.
const maxDates = 100_000

func (t *table) readDates(c *column, dates map[string]written, order DateOrder) {
	var forms []string
	// Whole numbers could as well be days or months, so years must show a fraction.
	years := c.field != asOf && slices.ContainsFunc(c.cells, func(cell string) bool { return len(cell) > 2 && !isDigit(cell[1]) && isNumber(cell) })
	for cell := range c.dates {
		var form string
		if w, ok := dates[cell]; ok {
			c.dates[cell], form = w.in(order), cmp.Or(w.form, string(order))
		} else {
			c.dates[cell], form = t.numberAsDate(cell, years)
		}
		if c.dates[cell].IsZero() {
			delete(c.dates, cell)
		} else if !slices.Contains(forms, form) {
			forms = append(forms, form)
		}
	}
	slices.Sort(forms)
	c.form = strings.Join(forms, ", ")
}

// numberAsDate reads a spreadsheet's count of days, or a number of years.
func (t *table) numberAsDate(cell string, years bool) (daycount.Time, string) {
	v, _ := plainNumber(strings.Replace(cell, ",", ".", 1))
	switch {
	case 20_000 <= v && v < 80_000: // 1954 to 2119
		epoch, form := time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC), "serial"
		if t.workbook != nil && t.workbook.from1904 {
			epoch, form = time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC), "serial_1904"
		}
		return daycount.Date(epoch).AddDays(int(math.Floor(v))), form
	case years && 0 < v && v <= 30:
		return daycount.InYears(v), "years"
	}
	return daycount.Time{}, ""
}
