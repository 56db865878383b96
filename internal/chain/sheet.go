package chain

import (
	"encoding/xml"
	"fmt"
	"strconv"
	"strings"

	"github.com/futvol/futvol/internal/base/fault"
)

// sheetReader streams the rows of a sheet. It fails on whatever would lose a cell.
type sheetReader struct {
	*workbook
	xml  *xml.Decoder
	line int
	// cells are the row's that hold a value or a formula.
	cells []sheetCell
}

type sheetCell struct {
	index int // of its column
	text  string
	// percent says that it is shown as a percentage.
	percent bool
	// formula says that it has one, and saved that the formula's value is in the file.
	formula, saved bool
}

// enter moves to the first row. It reports false for a sheet with no grid, such as a chart.
func (s *sheetReader) enter() (bool, error) {
	_, found, err := s.seek("sheetData")
	return found, err
}

// seek enters the next child of the open element that has this name.
func (s *sheetReader) seek(name string) (xml.StartElement, bool, error) {
	for {
		child, found, err := nextChild(s.xml)
		if !found || child.Name.Local == name {
			return child, found, err
		}
		err = s.xml.Skip()
		if err != nil {
			return child, false, err
		}
	}
}

// next reads a row into line and cells, or reports that there is none left.
func (s *sheetReader) next() (bool, error) {
	row, found, err := s.seek("row")
	if !found {
		return false, err
	}
	s.line++
	if number := attribute(row, "r"); number != "" {
		line, err := strconv.ParseInt(number, 10, 32)
		if err != nil || line < 1 {
			return false, fmt.Errorf("%s is not a row number", fault.Quote(number))
		}
		s.line = int(line)
	}
	s.cells = s.cells[:0]
	index := -1
	return true, children(s.xml, func(child xml.StartElement) error {
		if child.Name.Local != "c" {
			return s.xml.Skip()
		}
		index++
		if name := attribute(child, "r"); name != "" {
			index = columnIndex(name)
			if index < 0 {
				return fmt.Errorf("%s is not the name of a cell", fault.Quote(name))
			}
		}
		return s.readCell(child, index)
	})
}

// columnIndex returns the column, from 0, of a cell named as AB12, or else -1.
func columnIndex(name string) int {
	const longest = len("XFD") // the last column
	letters := strings.Trim(strings.TrimRight(name, "0123456789"), "$")
	if len(letters) > longest {
		return -1
	}
	number := 0
	for _, letter := range strings.ToUpper(letters) {
		if letter < 'A' || letter > 'Z' {
			return -1
		}
		number = 26*number + int(letter-'A') + 1
	}
	return number - 1
}

func (s *sheetReader) readCell(element xml.StartElement, index int) error {
	c, kind := sheetCell{index: index}, attribute(element, "t")
	err := children(s.xml, func(child xml.StartElement) (err error) {
		switch child.Name.Local {
		case "v":
			c.text, err = content(s.xml)
			c.saved = c.text != "" || kind == "str" // only a text can be empty
		case "is":
			c.text, err = richText(s.xml)
			c.saved = true
		default:
			c.formula = c.formula || child.Name.Local == "f"
			err = s.xml.Skip()
		}
		return err
	})
	if err != nil {
		return err
	}
	if kind == "s" && c.text != "" {
		i, err := strconv.Atoi(strings.TrimSpace(c.text))
		if err != nil || i < 0 || i >= len(s.texts) {
			return fmt.Errorf("column %d refers to text %s, but the workbook stores %d",
				index+1, fault.Quote(c.text), len(s.texts))
		}
		c.text = s.texts[i]
	}
	if c.text == "" && !c.formula {
		return nil
	}
	if index >= maxColumns {
		return tooWide(s.line)
	}
	if style := attribute(element, "s"); style != "" && (kind == "" || kind == "n") {
		i, err := strconv.Atoi(style)
		c.percent = err == nil && i >= 0 && i < len(s.percent) && s.percent[i]
	}
	s.cells = append(s.cells, c)
	return nil
}
