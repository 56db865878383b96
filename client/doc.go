// Package client calls a futvol server. It is generated from openapi.yaml, which describes every field.
//
// Start with [NewClientWithResponses]. Its methods return an error only if no answer could be read. Otherwise
// JSON200 holds the answer, or a field such as ApplicationproblemJSON422 says why the request was refused.
// One option of a batch can fail alone, so check the Error of each result. A [Time] is a date or a timestamp
// as a string, or years as a float64. To send a key, set the Authorization header in [WithRequestEditorFn].
package client

//go:generate oapi-codegen -generate types,client -package client -o client.gen.go ../openapi.yaml

// The generator writes a package comment of its own. This drops it, and keeps the line that marks generated code.
//go:generate perl -0pi -e "s/.*\\n.*\\n(.*\\n)/\\1\\n/" client.gen.go
