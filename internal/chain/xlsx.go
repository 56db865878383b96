package chain

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
)

// workbookForms is what a sheet says of its cells beyond their values.
type workbookForms struct {
	from1904       bool
	shownAsPercent [maxColumns]bool
	formulas       [maxColumns]formulas
	// unsavedTitle is the last line, down to the headings, that has a formula with no value.
	unsavedTitle int
}

// readWorkbook reads the sheet that was asked for, or else the first visible one that holds a chain.
func readWorkbook(data []byte, r *reading) (*table, error) {
	zipped, err := inspect(r.ctx, data)
	if err != nil {
		return nil, err
	}
	w, err := openWorkbook(newArchive(r.ctx, zipped))
	if err != nil {
		return nil, err
	}
	sheets, err := w.sheetsToTry(r.Sheet)
	if err != nil {
		return nil, err
	}
	first := ""
	var empty *table // a sheet of headings alone
	var unsaved error
	for i, sheet := range sheets {
		t := &table{reading: r, workbook: &workbookForms{from1904: w.from1904}}
		t.Account = Account{Format: "xlsx", Sheet: excerpt(sheet.Name)}
		err := w.collect(t, sheet)
		switch {
		case err == nil && len(t.rows) > 0:
			if unsaved != nil {
				t.warn(fault.WarnOtherSheets, "the sheet %s was read, since %v", fault.Quote(sheet.Name), unsaved)
			}
			if rest := sheets[i+1:]; len(rest) > 0 {
				t.warn(fault.WarnOtherSheets, "only the sheet %s was read; set sheet to read another of %s",
					fault.Quote(sheet.Name), sheetNames(rest))
			}
			return t, nil
		case err == nil:
			empty = t
		case !errors.Is(err, errNoHeadings):
			return nil, err
		default:
			unsaved = cmp.Or(unsaved, t.unsavedHeadings())
			if len(t.Account.Skipped) > 0 {
				first = cmp.Or(first, t.Account.Skipped[0].Text)
			}
		}
	}
	if empty != nil {
		return empty, nil
	}
	return nil, cmp.Or(unsaved, noHeadings(first))
}

func (w *workbook) sheetsToTry(wanted string) ([]sheet, error) {
	sheets := slices.DeleteFunc(slices.Clone(w.sheets), func(s sheet) bool {
		return wanted == "" && s.hidden() || wanted != "" && !strings.EqualFold(s.Name, wanted)
	})
	if len(sheets) == 0 && wanted != "" {
		return nil, fault.Invalid("sheet", "the workbook has no sheet %s, only %s",
			fault.Quote(wanted), sheetNames(w.sheets))
	}
	return sheets, nil
}

func sheetNames(sheets []sheet) string {
	var names []string
	for _, s := range sheets {
		names = append(names, s.Name)
	}
	return fault.Quote(strings.Join(names, ", "))
}

// collect reads a sheet into t.
func (w *workbook) collect(t *table, sheet sheet) error {
	rows := sheetReader{workbook: w}
	err := w.read(sheet.part, func(d *xml.Decoder, _ *xml.StartElement) error {
		rows.xml = d
		found, err := rows.enter()
		if !found {
			return cmp.Or(err, errNoHeadings)
		}
		return t.collect(rows.source(t))
	})
	switch {
	case err == nil:
		return t.checkFormulas(w.uncalculated)
	case errors.Is(err, errNoHeadings):
		return err
	case rows.line == 0:
		return damagedPart("sheet "+fault.Quote(sheet.Name), err)
	}
	return damagedPart(fmt.Sprintf("from row %d on, sheet %s", rows.line, fault.Quote(sheet.Name)), err)
}

// source gives t the rows as text, and notes in it what the text does not show.
func (s *sheetReader) source(t *table) rowSource {
	// Only the first data rows show a column's format, since a note far below may have its own.
	const formatted = 50
	var cells []string
	return func() ([]string, int, error) {
		more, err := s.next()
		if !more || err != nil {
			return nil, 0, err
		}
		cells = cells[:0]
		for _, c := range s.cells {
			for len(cells) <= c.index {
				cells = append(cells, "")
			}
			if cells[c.index] != "" {
				return nil, 0, fmt.Errorf("the row has column %d twice", c.index+1)
			}
			cells[c.index] = clean(c.text, false)
			s.work += len(c.text)
			if c.percent && c.text != "" && t.columns != nil && len(t.rows) < formatted {
				t.workbook.shownAsPercent[c.index] = true
			}
		}
		s.work += 16 + len(cells)
		if t.columns == nil {
			s.work += 500 * len(cells) // trying a cell as a heading is slow
		}
		if s.work > maxUnzipped {
			return nil, 0, workbookTooLarge("holds more than %d bytes of cells", maxUnzipped)
		}
		t.noteFormulas(s.cells, cells, s.line)
		return cells, s.line, nil
	}
}

// damaged words an error from reading a workbook's zip archive.
func damaged(err error) error {
	return fault.New(fault.UnreadableFile, "", "the workbook is damaged: %s. "+
		"With curl, send it by --data-binary and not -d", excerpt(err.Error()))
}

func workbookTooLarge(format string, most int) error {
	return fault.New(fault.TooLarge, "", "the workbook "+format+"; save the chain alone, or as CSV", most)
}
