package book

import (
	"fmt"

	"github.com/futvol/futvol/internal/base/fault"
)

// doubt is a warning that many rows may share. Its message is that of the first.
type doubt struct {
	fault.Warning
	format string
	others int
}

// doubtLine warns of a line, or counts it if an earlier one had the same cause.
func (t *table) doubtLine(line int, code fault.WarningCode, format string, args ...any) {
	for _, d := range t.doubts {
		if d.format == format {
			d.others++
			return
		}
	}
	place := fmt.Sprint("line ", line)
	if t.Workbook != nil {
		place += " of the sheet " + fault.Quote(t.Account.Sheet)
	}
	warning := fault.Warn(code, "%s: %s", place, fmt.Sprintf(format, args...))
	t.doubts = append(t.doubts, &doubt{Warning: warning, format: format})
}

// doubt warns of a row, unless it has failed.
func (r *row) doubt(code fault.WarningCode, format string, args ...any) {
	if r.trade.Flaw == nil {
		r.doubtLine(r.holding.Row, code, format, args...)
	}
}

func (t *table) reportDoubts() {
	for _, d := range t.doubts {
		if d.others > 0 {
			d.Message += fmt.Sprintf(" (and %d more like it)", d.others)
		}
		t.Warnings = append(t.Warnings, d.Warning)
	}
}
