// Package futvol embeds the files of this repository that the server needs, so that it runs from any folder.
package futvol

import _ "embed"

// OpenAPI is the published contract.
//
//go:embed openapi.yaml
var OpenAPI []byte

// SampleChain is a synthetic WTI-like chain, as CSV.
//
//go:embed examples/synthetic-wti.csv
var SampleChain []byte
