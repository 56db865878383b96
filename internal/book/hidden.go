package book

import (
	"errors"

	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/sheet"
)

var errFound = errors.New("found")

// hiddenBooks returns the hidden sheets that hold positions, unless the client has picked a sheet.
func hiddenBooks(workbook *sheet.Workbook, blank table) ([]sheet.Sheet, error) {
	if blank.options.Sheet != "" && blank.options.Sheet != chain.AllSheets {
		return nil, nil
	}
	var books []sheet.Sheet
	for _, hidden := range workbook.Hidden() {
		t := blank
		t.Workbook, t.room = workbook, 1
		// A fault in a hidden sheet is no reason to refuse the others.
		_ = workbook.Rows(hidden, func(row *sheet.Row) error {
			if err := t.add(row); err != nil || len(t.Lines) == 0 {
				return err
			}
			return errFound
		})
		if len(t.Lines) > 0 {
			books = append(books, hidden)
		}
	}
	return books, blank.ctx.Err()
}
