// Package chain reads option chains from the files that people save. Package sheet gives it the cells.
//
// It works in stages. It finds the row of headings and gathers the cells beneath (table.go), settles what each
// column means (headings.go, layout.go) and how it is written (forms.go), picks one underlying and one day
// (pick.go), and makes quotes of the rows (rows.go).
package chain

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
	"github.com/futvol/futvol/internal/sheet"
)

// Read reads a chain from delimited text or an xlsx workbook. A row that cannot be read becomes a Quote
// with a Flaw. A file that could mean two things is refused, with the setting that resolves it.
// If ctx ends first, its error is returned.
func Read(ctx context.Context, data []byte, o Options) (*File, error) {
	t, err := gather(data, table{ctx: ctx, options: o, months: o.Choice.Product != nil})
	if err != nil {
		return nil, err
	}
	return t.finish()
}

// gather fills a copy of the blank table with the file's cells.
func gather(data []byte, blank table) (t *table, err error) {
	blank.named, err = parseColumns(blank.options.Columns)
	if err != nil {
		return nil, err
	}
	find := findInText
	if sheet.IsZip(data) {
		find = findInWorkbook
	}
	t, err = find(data, blank)
	// Headings without a strike come second, since a quote of the future above the chain has such headings too.
	if f, ok := errors.AsType[*fault.Error](err); ok && f.Code == fault.UnreadableFile && f.Field == "columns" {
		blank.strikeless = true
		if second, secondErr := find(data, blank); secondErr == nil && second.hasKnownSymbols() {
			t, err = second, nil
		}
	}
	if err != nil {
		return nil, cmp.Or(blank.ctx.Err(), err) // a file that was left half read is not at fault
	}
	if len(t.Lines) == 0 {
		return nil, fault.New(fault.UnreadableFile, "", "the file has headings on line %d and no quotes under them",
			t.Account.HeadingRow)
	}
	t.resolveHeadings()
	return t, nil
}

// findInText fills a copy of the blank table, with the first delimiter under which a row of headings appears.
func findInText(data []byte, blank table) (*table, error) {
	whole, err := sheet.Decode(data)
	if err != nil {
		return nil, err
	}
	oneLine := !strings.ContainsAny(whole.Content, "\r\n")
	var refusal error
	for _, delimiter := range sheet.Delimiters {
		t, text := blank, whole
		t.Delimiter = delimiter
		t.Account = Account{Format: "csv", Encoding: text.Encoding, Delimiter: delimiter.Name}
		if oneLine {
			text = whole.RestoreLines(delimiter, func(heading string) bool { return t.meaningOf(heading).isDate() })
			t.Warnings.Add(fault.WarnLineBreaksRestored, "the file came without line breaks, as curl -d sends it; "+
				"row numbers leave out blank lines. Use --data-binary")
		}
		t.expectedRows = min(strings.Count(text.Content, "\n"), t.options.MaxQuotes)
		err := text.Rows(delimiter, t.add)
		if t.columns != nil || t.ctx.Err() != nil {
			return &t, err
		}
		if err != nil && !errors.Is(err, errNoHeadings) {
			refusal = err
		}
	}
	if oneLine {
		return nil, whole.RefuseOneLine()
	}
	return nil, cmp.Or(refusal, noHeadings(whole.Content))
}

// findInWorkbook fills a copy of the blank table from the sheet that was asked for, or else from the first
// visible one that holds a chain.
func findInWorkbook(data []byte, blank table) (*table, error) {
	workbook, err := sheet.OpenWorkbook(blank.ctx, data)
	if err != nil {
		return nil, err
	}
	sheets, err := workbook.Sheets(blank.options.Sheet)
	if err != nil {
		return nil, err
	}
	var (
		headingsOnly *table
		unsaved      error  // of the first sheet whose headings may be formulas
		opening      string // the first text that was passed over
	)
	for i, s := range sheets {
		t := blank
		t.Workbook, t.Account = workbook, Account{Format: "xlsx", Sheet: sheet.Excerpt(s.Name)}
		err := workbook.Rows(s, t.addFromWorkbook)
		if err != nil && !errors.Is(err, errNoHeadings) {
			return nil, err
		}
		if t.columns == nil {
			unsaved = cmp.Or(unsaved, t.unsavedHeadings())
			if len(t.Account.Skipped) > 0 {
				opening = cmp.Or(opening, t.Account.Skipped[0].Text)
			}
			continue
		}
		if err := t.checkFormulas(); err != nil {
			return nil, err
		}
		if len(t.Lines) == 0 {
			headingsOnly = &t
			continue
		}
		if unsaved != nil {
			t.Warnings.Add(fault.WarnOtherSheets, "the sheet %s was read, since %v", fault.Quote(s.Name), unsaved)
		}
		if rest := sheets[i+1:]; len(rest) > 0 {
			t.Warnings.Add(fault.WarnOtherSheets, "only the sheet %s was read; set sheet to read another of %s",
				fault.Quote(s.Name), sheet.Names(rest))
		}
		return &t, nil
	}
	if headingsOnly != nil {
		return headingsOnly, nil
	}
	return nil, cmp.Or(unsaved, noHeadings(opening))
}

func noHeadings(opening string) error {
	return fault.New(fault.UnreadableFile, "columns",
		"no row of headings with a strike and a price, bid, ask or vol was found; the file begins %s. "+
			"If its headings are unusual, name them, as in columns=Level:strike,Value:price", fault.Quote(opening))
}

// finish turns the gathered cells into quotes, and gives account of it.
func (t *table) finish() (*File, error) {
	t.excluded = make([]bool, len(t.Lines))
	for _, stage := range []func() error{
		t.decideSymbols, t.checkColumns, t.findSides, t.decideForms, t.pickSymbol, t.pickDate, t.decideVolUnits,
		t.readQuotes, t.refuseVolsAsPremiums,
	} {
		if err := stage(); cmp.Or(err, t.ctx.Err()) != nil {
			return nil, cmp.Or(t.ctx.Err(), err)
		}
	}
	for _, c := range slices.DeleteFunc(t.columns, (*column).isSpare) {
		entry := Column{Column: c.Index + 1, Heading: sheet.Excerpt(c.Heading), Field: c.field.String(), Form: c.Form}
		if c.side != 0 {
			entry.Side = c.side.String()
		}
		t.Account.Columns = append(t.Account.Columns, entry)
	}
	return new(t.File), nil // a copy, so that the cells can be freed
}
