// Package emit writes JSON by appending, for answers and for stored records. It knows none of their names.
package emit

import (
	"maps"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/decimal"
	"github.com/futvol/futvol/internal/base/opt"
)

// Writer appends JSON. Reflection would triple the cost of a large answer.
// Every member ends in a comma, which End takes back. A key is passed whole: `"price":`.
type Writer []byte

// Raw appends s as it is.
func (w Writer) Raw(s string) Writer { return append(w, s...) }

// End closes an object or a list.
func (w Writer) End(bracket byte) Writer {
	if w[len(w)-1] == ',' {
		w = w[:len(w)-1]
	}
	return append(w, bracket, ',')
}

// Finish closes the outermost object.
func (w Writer) Finish() Writer {
	w = w.End('}')
	w[len(w)-1] = '\n'
	return w
}

// Value returns the one value that w holds.
func (w Writer) Value() jsontext.Value { return jsontext.Value(w[:len(w)-len(",")]) }

// Number appends a number in the shortest form that reads back exactly.
func (w Writer) Number(key string, v float64) Writer {
	if v == 0 {
		return append(w.Raw(key), '0', ',') // never -0
	}
	if !opt.Finite(v).Set {
		return w.Raw(key).Raw("null,") // JSON has no NaN
	}
	return append(decimal.Append(w.Raw(key), v), ',')
}

// Optional leaves out a number that is absent.
func (w Writer) Optional(key string, v opt.Float) Writer {
	if !v.Set {
		return w
	}
	return w.Number(key, v.V)
}

// Text appends a string.
func (w Writer) Text(key, s string) Writer {
	w, _ = jsontext.AppendQuote(w.Raw(key), s) // on invalid UTF-8 it still writes valid JSON
	return append(w, ',')
}

// Label is Text, but leaves out an empty one.
func (w Writer) Label(key, s string) Writer {
	if s == "" {
		return w
	}
	return w.Text(key, s)
}

// Count appends a whole number.
func (w Writer) Count(key string, n int) Writer { return w.Number(key, float64(n)) }

// Mark writes true, or nothing.
func (w Writer) Mark(key string, set bool) Writer {
	if !set {
		return w
	}
	return w.Raw(key).Raw("true,")
}

// List writes an object for each item.
func List[T any](w Writer, key string, items []T, members func(Writer, *T) Writer) Writer {
	w = w.Raw(key).Raw("[")
	for i := range items {
		w = members(w.Raw("{"), &items[i]).End('}')
	}
	return w.End(']')
}

// Time leaves out a time that is absent.
func (w Writer) Time(key string, t daycount.Time) Writer {
	if t.IsZero() {
		return w
	}
	return append(t.AppendJSON(w.Raw(key)), ',')
}

// Name appends a key that is a client's own text. The value follows, with an empty key.
func (w Writer) Name(name string) Writer {
	w = w.Text("", name)
	return append(w[:len(w)-1], ':')
}

// Counts writes an object of whole numbers, in order of name.
func Counts(w Writer, key string, counts map[string]int) Writer {
	w = w.Raw(key).Raw("{")
	for _, name := range slices.Sorted(maps.Keys(counts)) {
		w = w.Name(name).Count("", counts[name])
	}
	return w.End('}')
}

// Texts writes a list of strings.
func (w Writer) Texts(key string, texts []string) Writer {
	w = w.Raw(key).Raw("[")
	for _, text := range texts {
		w = w.Text("", text)
	}
	return w.End(']')
}
