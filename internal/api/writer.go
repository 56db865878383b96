package api

import (
	"github.com/go-json-experiment/json/jsontext"

	"github.com/futvol/futvol/internal/base/daycount"
	"github.com/futvol/futvol/internal/base/opt"
)

// writer appends JSON. Reflection would triple the cost of a large answer.
// Every member ends in a comma, which end takes back. A key is passed whole: `"price":`.
type writer []byte

func (w writer) raw(s string) writer { return append(w, s...) }

// end closes an object or a list.
func (w writer) end(bracket byte) writer {
	if w[len(w)-1] == ',' {
		w = w[:len(w)-1]
	}
	return append(w, bracket, ',')
}

// finish closes the outermost object.
func (w writer) finish() writer {
	w = w.end('}')
	w[len(w)-1] = '\n'
	return w
}

// number appends a number in the shortest form that reads back exactly.
func (w writer) number(key string, v float64) writer {
	if v == 0 {
		return append(w.raw(key), '0', ',') // never -0
	}
	if !opt.Finite(v).Set {
		return w.raw(key).raw("null,") // JSON has no NaN
	}
	return append(jsontext.AppendFloat(w.raw(key), v, 64), ',')
}

func (w writer) optional(key string, v opt.Float) writer {
	if !v.Set {
		return w
	}
	return w.number(key, v.V)
}

func (w writer) text(key, s string) writer {
	w, _ = jsontext.AppendQuote(w.raw(key), s) // on invalid UTF-8 it still writes valid JSON
	return append(w, ',')
}

// label is text, but leaves out an empty one.
func (w writer) label(key, s string) writer {
	if s == "" {
		return w
	}
	return w.text(key, s)
}

func (w writer) count(key string, n int) writer { return w.number(key, float64(n)) }

// mark writes true, or nothing.
func (w writer) mark(key string, set bool) writer {
	if !set {
		return w
	}
	return w.raw(key).raw("true,")
}

// list writes an object for each item.
func list[T any](w writer, key string, items []T, members func(writer, *T) writer) writer {
	w = w.raw(key).raw("[")
	for i := range items {
		w = members(w.raw("{"), &items[i]).end('}')
	}
	return w.end(']')
}

// time leaves out a time that is absent.
func (w writer) time(key string, t daycount.Time) writer {
	if t.IsZero() {
		return w
	}
	return append(t.AppendJSON(w.raw(key)), ',')
}
