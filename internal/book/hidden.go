package book

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"slices"

	"github.com/futvol/futvol/internal/chain"
	"github.com/futvol/futvol/internal/sheet"
)

var errFound = errors.New("found")

// hiddenBooks returns the hidden sheets that hold positions, unless the client has picked a sheet.
func hiddenBooks(data []byte, workbook *sheet.Workbook, blank table) ([]sheet.Sheet, error) {
	if blank.options.Sheet != "" && blank.options.Sheet != chain.AllSheets {
		return nil, nil
	}
	var books []sheet.Sheet
	for _, listed := range hiddenSheets(data) {
		named, _ := workbook.Sheets(listed.Name) // empty if the name is unknown
		if listed.Name == "" || len(named) == 0 {
			continue
		}
		t := blank
		t.Workbook, t.room = workbook, 1
		// A fault in a hidden sheet is no reason to refuse the others.
		_ = workbook.Rows(named[0], func(row *sheet.Row) error {
			if err := t.add(row); err != nil || len(t.Lines) == 0 {
				return err
			}
			return errFound
		})
		if len(t.Lines) > 0 {
			books = append(books, named[0])
		}
	}
	return books, blank.ctx.Err()
}

// hiddenSheets lists the hidden sheets of a workbook, which a sheet.Workbook gives only by name.
// The workbook must have been opened, since that bounds the size of its parts.
func hiddenSheets(data []byte) []sheet.Sheet {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil
	}
	part, err := archive.Open("xl/workbook.xml")
	if err != nil {
		return nil
	}
	defer part.Close()
	var list struct {
		Sheets []sheet.Sheet `xml:"sheets>sheet"`
	}
	if xml.NewDecoder(part).Decode(&list) != nil {
		return nil
	}
	return slices.DeleteFunc(list.Sheets, func(s sheet.Sheet) bool { return s.State == "" || s.State == "visible" })
}
