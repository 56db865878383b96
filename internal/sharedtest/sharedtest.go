// Package sharedtest finds test material that belongs to other people and so
// is not in this repository: real option chains and published prices.
package sharedtest

import (
	"os"
	"path/filepath"
	"testing"
)

// Path returns the path of name under $FUTVOL_SHARED, and skips the test when that is unset.
func Path(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("FUTVOL_SHARED")
	if dir == "" {
		t.Skipf("FUTVOL_SHARED is unset, so %s is not available", name)
	}
	return filepath.Join(dir, name)
}

// Read returns the content of name under $FUTVOL_SHARED, and skips the test when that is unset.
func Read(t testing.TB, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(Path(t, name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}
