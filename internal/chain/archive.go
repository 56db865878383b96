package chain

import (
	"archive/zip"
	"bufio"
	"context"
	"encoding/xml"
	"errors"
	"io"
	"path"
	"strings"

	"golang.org/x/net/html/charset"

	"github.com/futvol/futvol/internal/base/fault"
)

// archive is the zip of XML parts that makes a workbook. Its parts stop giving bytes when ctx ends.
type archive struct {
	ctx   context.Context
	parts map[string]*zip.File // by partKey
}

func newArchive(ctx context.Context, zipped *zip.Reader) archive {
	a := archive{ctx, map[string]*zip.File{}}
	for _, part := range zipped.File {
		a.parts[partKey(part.Name)] = part
	}
	return a
}

// partKey folds the ways to write one part's name: case does not count, and some writers use backslashes.
func partKey(name string) string {
	return path.Join("/", strings.ToLower(strings.ReplaceAll(name, `\`, "/")))
}

// stoppable is a reader that fails once its context has ended.
type stoppable struct {
	ctx context.Context
	io.Reader
}

func (s stoppable) Read(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	return s.Reader.Read(p)
}

// read hands use a decoder that is inside the root element of a part.
func (a archive) read(name string, use func(d *xml.Decoder, root *xml.StartElement) error) error {
	part := a.parts[partKey(name)]
	if part == nil {
		return errors.New("it is missing")
	}
	content, err := part.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	buffer := bufio.NewReader(stoppable{a.ctx, content})
	if isBinary(buffer) { // inspect has not measured it
		return errors.New("it is not XML in UTF-8")
	}
	d := xml.NewDecoder(buffer)
	d.CharsetReader = func(label string, input io.Reader) (io.Reader, error) {
		if strings.HasPrefix(strings.ToLower(label), "utf-16") {
			return input, nil // the label is wrong, or it could not have been read
		}
		return charset.NewReaderLabel(label, input)
	}
	for {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return errors.New("it is empty")
		}
		if err != nil {
			return err
		}
		if root, ok := token.(xml.StartElement); ok {
			return use(d, &root)
		}
	}
}

// decode reads a whole part into a struct.
func (a archive) decode(name string, into any) error {
	err := a.read(name, func(d *xml.Decoder, root *xml.StartElement) error { return d.DecodeElement(into, root) })
	return damagedPart("the workbook's part "+fault.Quote(name), err)
}

// link leads from one part to another.
type link struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

type links []link

// links returns the links of a part, with full names as their targets. The archive's own are those of "".
func (a archive) links(name string) (links, error) {
	folder, base := path.Split(name)
	var part struct {
		Links links `xml:"Relationship"`
	}
	err := a.decode(folder+"_rels/"+base+".rels", &part)
	for i, l := range part.Links {
		target := strings.ReplaceAll(l.Target, `\`, "/")
		if !path.IsAbs(target) {
			target = folder + target
		}
		part.Links[i].Target = strings.TrimPrefix(path.Clean(target), "/")
	}
	return part.Links, err
}

// ofType returns the target of the first link of a type, or else the usual name of such a part.
// Only the type's last word counts, since strict workbooks begin it differently.
func (all links) ofType(word, usual string) string {
	for _, l := range all {
		if path.Base(l.Type) == word {
			return l.Target
		}
	}
	return usual
}

// withID returns the target of a link, or "".
func (all links) withID(id string) string {
	for _, l := range all {
		if l.ID == id {
			return l.Target
		}
	}
	return ""
}

// children calls each at the start of every child of the open element, and leaves that element.
// Each must read or skip the whole child.
func children(d *xml.Decoder, each func(child xml.StartElement) error) error {
	for {
		child, found, err := nextChild(d)
		if !found {
			return err
		}
		err = each(child)
		if err != nil {
			return err
		}
	}
}

// nextChild enters the next child of the open element, or leaves that element if it has no more.
func nextChild(d *xml.Decoder) (child xml.StartElement, found bool, err error) {
	for {
		token, err := d.Token()
		if err != nil {
			return child, false, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			return token, true, nil
		case xml.EndElement:
			return child, false, nil
		}
	}
}

// content returns the text of the open element, and leaves it.
func content(d *xml.Decoder) (string, error) {
	var text []byte
	for {
		token, err := d.Token()
		if err != nil {
			return "", err
		}
		switch token := token.(type) {
		case xml.CharData:
			text = append(text, token...)
		case xml.StartElement:
			return "", errors.New("a value holds the element " + token.Name.Local)
		case xml.EndElement:
			return string(text), nil
		}
	}
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// damagedPart words an error from reading a part. Nil stays nil, and a fault stays as it is.
func damagedPart(place string, err error) error {
	if _, worded := errors.AsType[*fault.Error](err); worded || err == nil {
		return err
	}
	cause := err.Error()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		cause = "its XML is broken: " + syntax.Msg
		if strings.HasPrefix(syntax.Msg, "unexpected EOF") {
			cause = "it is cut short"
		}
	}
	return fault.New(fault.UnreadableFile, "", "%s cannot be read: %s; export the workbook again, or save it as CSV",
		place, excerpt(cause))
}
