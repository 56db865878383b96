package chain

import (
	"bytes"
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"futvol/internal/fault"
)

// workbookForms is what a workbook says of its cells beyond their values.
type workbookForms struct {
	from1904       bool
	shownAsPercent [maxColumns]bool
}

// readWorkbook reads the sheet that was asked for, or else the first visible one that holds a chain.
func readWorkbook(data []byte, r *reading) (t *table, err error) {
	defer func() {
		if recover() != nil { // excelize indexes by numbers that the file gives it
			t, err = nil, damaged(errors.New("its parts do not agree"))
		}
	}()
	if err := inspect(data); err != nil {
		return nil, err
	}
	// Equal limits keep every part in memory, and nothing in temporary files.
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnzipped, UnzipXMLSizeLimit: maxUnzipped})
	if err != nil {
		return nil, damaged(err)
	}
	defer book.Close()
	props, err := book.GetWorkbookProps()
	if err != nil {
		return nil, damaged(err)
	}
	sheets, err := sheetsToTry(book, r.Sheet)
	if err != nil {
		return nil, err
	}
	w := workbook{File: book}
	first := ""
	var empty *table // a sheet of headings alone
	for i, sheet := range sheets {
		t = &table{reading: r, workbook: &workbookForms{from1904: props.Date1904 != nil && *props.Date1904}}
		t.Account = Account{Format: "xlsx", Sheet: excerpt(sheet)}
		switch err := w.collect(t, sheet); {
		case err == nil && len(t.rows) > 0:
			if rest := sheets[i+1:]; len(rest) > 0 {
				t.warn("other_sheets", "only the sheet %s was read; set sheet to read another of %s", fault.Quote(sheet), fault.Quote(strings.Join(rest, ", ")))
			}
			return t, nil
		case err == nil:
			empty = t
		case !errors.Is(err, errNoHeadings):
			return nil, err
		case len(t.Account.Skipped) > 0:
			first = cmp.Or(first, t.Account.Skipped[0].Text)
		}
	}
	if empty != nil {
		return empty, nil
	}
	return nil, noHeadings(first)
}

func sheetsToTry(book *excelize.File, wanted string) ([]string, error) {
	const most = 256
	all := book.GetSheetList()
	if len(all) > most {
		return nil, workbookTooLarge("has more than %d sheets", most)
	}
	sheets := slices.DeleteFunc(slices.Clone(all), func(sheet string) bool {
		visible, _ := book.GetSheetVisible(sheet)
		return wanted == "" && !visible || wanted != "" && !strings.EqualFold(sheet, wanted)
	})
	if len(sheets) == 0 && wanted != "" {
		return nil, fault.Invalid("sheet", "the workbook has no sheet %s, only %s", fault.Quote(wanted), fault.Quote(strings.Join(all, ", ")))
	}
	return sheets, nil
}

// workbook counts the work done over all sheets, since one stored string or sheet can be used many times.
type workbook struct {
	*excelize.File
	work int
}

func (w *workbook) collect(t *table, sheet string) error {
	// Formatting is slow, so only the first data rows are also read as they are shown.
	const formatted = 50
	raw, err := w.Rows(sheet)
	if err != nil {
		return damaged(err)
	}
	defer raw.Close()
	shown, err := w.Rows(sheet)
	if err != nil {
		return damaged(err)
	}
	defer shown.Close()
	line := 0
	return t.collect(func() ([]string, int, error) {
		if !raw.Next() {
			return nil, 0, damaged(raw.Error())
		}
		line++
		cells, err := raw.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, 0, damaged(err)
		}
		if len(cells) > maxColumns {
			return nil, 0, tooWide(line)
		}
		if w.work += 16; t.columns == nil {
			w.work += 500 * len(cells) // trying a cell as a heading is slow
		}
		for i, cell := range cells {
			w.work += len(cell) + 1
			cells[i] = clean(cell, false)
		}
		if w.work > maxUnzipped {
			return nil, 0, workbookTooLarge("holds more than %d bytes of cells", maxUnzipped)
		}
		if len(t.rows) < formatted && shown.Next() {
			texts, _ := shown.Columns() // the same row has just been read
			for i, text := range texts[:min(len(texts), len(cells))] {
				if _, number := plainNumber(cells[i]); number && t.columns != nil && strings.HasSuffix(text, "%") {
					t.workbook.shownAsPercent[i] = true
				}
			}
		}
		return cells, line, nil
	})
}

// damaged words an error from reading a workbook; nil stays nil.
func damaged(err error) error {
	if err == nil {
		return nil
	}
	return fault.New(fault.UnreadableFile, "", "the workbook is damaged: %s. With curl, send it by --data-binary and not -d", excerpt(err.Error()))
}

func workbookTooLarge(format string, most int) error {
	return fault.New(fault.TooLarge, "", "the workbook "+format+"; save the chain alone, or as CSV", most)
}
