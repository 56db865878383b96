// Package access decides who may use the server: which bearer keys, and which web pages.
package access

import (
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync/atomic"
)

// Role is what a caller may do. Each role includes those before it.
type Role int

// Public is the role of a caller without a key.
const (
	Public Role = iota
	Read
	Write
)

var roles = map[string]Role{"read": Read, "write": Write}

// Caller is the holder of a key.
type Caller struct {
	Name string
	Role Role
}

type entry struct {
	Caller
	hash [sha256.Size]byte
}

// Keys are the keys in a file. Only their hashes are kept.
type Keys struct {
	path    string
	entries atomic.Pointer[[]entry]
}

// LoadKeys reads a file of "name role key" lines.
func LoadKeys(path string) (*Keys, error) {
	k := &Keys{path: path}
	return k, k.Reload()
}

// Reload reads the file again. After an error the old keys stay in force.
func (k *Keys) Reload() error {
	text, err := os.ReadFile(k.path)
	if err != nil {
		return err
	}
	entries, err := parseKeys(string(text))
	if err != nil {
		return fmt.Errorf("%s: %w", k.path, err)
	}
	k.entries.Store(&entries)
	return nil
}

// parseKeys quotes nothing in its errors: on a bad line, any word may be the key.
func parseKeys(text string) ([]entry, error) {
	var entries []entry
	for i, line := range strings.Split(strings.TrimPrefix(text, "\ufeff"), "\n") {
		words := strings.Fields(line)
		if comment := slices.IndexFunc(words, func(w string) bool { return w[0] == '#' }); comment >= 0 {
			words = words[:comment]
		}
		if len(words) == 0 {
			continue
		}
		if len(words) != 3 {
			return nil, fmt.Errorf("line %d has %d words, not the three of 'name role key'", i+1, len(words))
		}
		e := entry{Caller{strings.Clone(words[0]), roles[words[1]]}, sha256.Sum256([]byte(words[2]))}
		switch {
		case e.Role == Public:
			return nil, fmt.Errorf("line %d: the second word must be read or write", i+1)
		case strings.ContainsFunc(words[0]+words[2], func(c rune) bool { return c <= ' ' || c > '~' }):
			return nil, fmt.Errorf("line %d: the name and the key must be printable ASCII", i+1)
		case slices.ContainsFunc(entries, func(other entry) bool { return other.hash == e.hash }):
			return nil, fmt.Errorf("line %d repeats the key of an earlier line", i+1)
		}
		entries = append(entries, e)
	}
	if len(entries) == 0 {
		return nil, errors.New("there are no keys; each line is 'name role key'")
	}
	return entries, nil
}

// Identify returns who sent an Authorization header; the role is Public if it holds no known key.
// The time taken does not depend on how much of a key is right.
func (k *Keys) Identify(authorization string) (caller Caller) {
	scheme, key, _ := strings.Cut(authorization, " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return caller
	}
	hash := sha256.Sum256(append(make([]byte, 0, 128), strings.TrimSpace(key)...))
	entries := *k.entries.Load()
	for i := range entries {
		if subtle.ConstantTimeCompare(hash[:], entries[i].hash[:]) == 1 {
			caller = entries[i].Caller
		}
	}
	return caller
}
