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

// number appends a finite number in the shortest form that reads back exactly.
func (w writer) number(key string, v float64) writer {
	if v == 0 {
		return append(w.raw(key), '0', ',') // never -0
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

func (w writer) time(key string, t daycount.Time) writer {
	return append(t.AppendJSON(w.raw(key)), ',')
}
