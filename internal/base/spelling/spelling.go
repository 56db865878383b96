// Package spelling finds the word that a mistyped one was meant to be.
package spelling

import "slices"

// Nearest returns the known word that is fewest slips from text. Of several, the first wins.
func Nearest(text string, known []string) string {
	const longest = 64 // bytes; it bounds the work, and no known word is near a longer one
	text = text[:min(len(text), longest)]
	return slices.MinFunc(known, func(a, b string) int { return Slips(text, a) - Slips(text, b) })
}

// Slips counts the bytes to add, drop, change or swap with a neighbour to turn a into b.
func Slips(a, b string) int {
	rows := make([][]int, len(a)+1)
	for i := range rows {
		rows[i] = make([]int, len(b)+1)
		for j := range rows[i] {
			if i == 0 || j == 0 {
				rows[i][j] = i + j
				continue
			}
			change := rows[i-1][j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			rows[i][j] = min(change, rows[i-1][j]+1, rows[i][j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				rows[i][j] = min(rows[i][j], rows[i-2][j-2]+1)
			}
		}
	}
	return rows[len(a)][len(b)]
}
