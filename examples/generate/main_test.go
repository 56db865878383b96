package main

import (
	"bytes"
	"os"
	"testing"
)

func TestSamplesAreCurrent(t *testing.T) {
	for name, write := range samples {
		var fresh bytes.Buffer
		if err := write(&fresh); err != nil {
			t.Fatal(err)
		}
		if kept, err := os.ReadFile("../" + name); err != nil || !bytes.Equal(fresh.Bytes(), kept) {
			t.Errorf("%s is stale; examples/README.md says how to write it again (%v)", name, err)
		}
	}
}
