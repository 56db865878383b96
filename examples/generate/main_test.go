package main

import (
	"bytes"
	"testing"

	"github.com/futvol/futvol"
)

func TestSampleIsCurrent(t *testing.T) {
	var fresh bytes.Buffer
	if err := write(&fresh); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(fresh.Bytes(), futvol.SampleChain) {
		t.Error("the sample is stale: go run ./examples/generate > examples/synthetic-wti.csv")
	}
}
