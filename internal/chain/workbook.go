package chain

import (
	"encoding/xml"
	"regexp"
	"strconv"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
)

// workbook is what the sheets of an xlsx file share.
type workbook struct {
	archive
	sheets   []sheet
	from1904 bool
	// uncalculated says that the writer left the formulas for Excel to work out.
	uncalculated bool
	texts        []string
	// percent says, by style, whether a number is shown times 100.
	percent []bool
	// work counts what is done over all sheets, since one stored text or sheet can be used many times.
	work int
}

type sheet struct {
	Name  string `xml:"name,attr"`
	State string `xml:"state,attr"`
	Link  string `xml:"id,attr"`
	part  string
}

func (s sheet) hidden() bool { return s.State != "" && s.State != "visible" }

// openWorkbook reads all but the sheets themselves.
func openWorkbook(a archive) (*workbook, error) {
	top, err := a.links("")
	if err != nil {
		return nil, err
	}
	name := top.ofType("officeDocument", "xl/workbook.xml")
	var part struct {
		Sheets     []sheet `xml:"sheets>sheet"`
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation struct {
			OnLoad bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
	}
	err = a.decode(name, &part)
	if err != nil {
		return nil, err
	}
	const mostSheets = 256 // each may have to be tried
	if len(part.Sheets) > mostSheets {
		return nil, workbookTooLarge("has more than %d sheets", mostSheets)
	}
	linked, err := a.links(name)
	if err != nil {
		return nil, err
	}
	w := &workbook{archive: a, sheets: part.Sheets}
	w.from1904, w.uncalculated = part.Properties.From1904, part.Calculation.OnLoad
	for i, s := range w.sheets {
		w.sheets[i].part = linked.withID(s.Link)
	}
	err = w.readTexts(linked.ofType("sharedStrings", "xl/sharedStrings.xml"))
	if err != nil {
		return nil, err
	}
	return w, w.readStyles(linked.ofType("styles", "xl/styles.xml"))
}

// readTexts reads the texts that cells refer to by number. Without that part, the first such cell fails.
func (w *workbook) readTexts(name string) error {
	if w.parts[partKey(name)] == nil {
		return nil
	}
	err := w.read(name, func(d *xml.Decoder, _ *xml.StartElement) error {
		return children(d, func(child xml.StartElement) error {
			if child.Name.Local != "si" {
				return d.Skip()
			}
			text, err := richText(d)
			w.texts = append(w.texts, text)
			return err
		})
	})
	return damagedPart("the workbook's table of texts, "+fault.Quote(name)+",", err)
}

// escaped is how a workbook writes a character that XML cannot hold.
var escaped = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// richText joins the runs of the open element, without its phonetic notes, and leaves it.
func richText(d *xml.Decoder) (string, error) {
	var text strings.Builder
	add := func(child xml.StartElement) error {
		if child.Name.Local != "t" {
			return d.Skip()
		}
		run, err := content(d)
		text.WriteString(run)
		return err
	}
	err := children(d, func(child xml.StartElement) error {
		if child.Name.Local == "r" {
			return children(d, add)
		}
		return add(child)
	})
	if !strings.Contains(text.String(), "_x") {
		return text.String(), err
	}
	return escaped.ReplaceAllStringFunc(text.String(), func(code string) string {
		r, _ := strconv.ParseUint(code[2:6], 16, 16) // the pattern has checked it
		return string(rune(r))
	}), err
}

// literal is a part of a number format that does not change the number: quoted, bracketed or escaped.
var literal = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

func (w *workbook) readStyles(name string) error {
	if w.parts[partKey(name)] == nil {
		return nil
	}
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var part struct {
		Formats []format `xml:"numFmts>numFmt"`
		Styles  []format `xml:"cellXfs>xf"`
	}
	err := w.decode(name, &part)
	percent := map[int]bool{9: true, 10: true} // the built-in 0% and 0.00%
	for _, f := range part.Formats {
		percent[f.ID] = strings.Contains(literal.ReplaceAllString(f.Code, ""), "%")
	}
	for _, style := range part.Styles {
		w.percent = append(w.percent, percent[style.ID])
	}
	return err
}
