// Package goclient checks a client generated from openapi.yaml against the real server.
// Run go generate first: the client is not committed.
package goclient

//go:generate oapi-codegen -generate types,client -package goclient -o client.gen.go ../../openapi.yaml
