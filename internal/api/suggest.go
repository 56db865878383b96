package api

import (
	"fmt"
	"strings"

	"futvol/internal/fault"
)

// synonyms are other pricers' names, which no spelling would lead to ours.
var synonyms = map[string]string{
	"forward": "future_price", "underlying_price": "future_price", "maturity": "expiry",
	"sigma": "vol", "right": "type", "symbol": "underlying", "date": "as_of",
}

// unknownName words the refusal of a name, with the nearest known one.
func unknownName[T any](name string, fields schema[T]) string {
	if len(fields) == 0 {
		return fmt.Sprintf("%s is not known here", fault.Quote(name))
	}
	folded := strings.ToLower(name[:min(len(name), 64)])
	nearest, least := "", 0
	for _, f := range fields {
		distance := editDistance(folded, f.name)
		if len(folded) >= 3 && (strings.Contains(f.name, folded) || strings.Contains(folded, f.name)) {
			distance = min(distance, 2) // "volatility" for "vol", "strike_price" for "strike"
		}
		if synonyms[folded] == f.name {
			distance = 0
		}
		if nearest == "" || distance < least {
			nearest, least = f.name, distance
		}
	}
	return fmt.Sprintf("%s is not known here; the nearest known name is %q", fault.Quote(name), nearest)
}

// editDistance is Levenshtein's distance, in bytes.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
