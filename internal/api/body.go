package api

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"strings"

	"futvol/internal/fault"
)

var (
	gzipMagic = []byte{0x1f, 0x8b}
	utf8BOM   = []byte("\xef\xbb\xbf")
)

// readBody reads the whole body into buf, decompressed. Gzip is known by its magic number, declared or not.
func (s *server) readBody(x *exchange, buf *bytes.Buffer) ([]byte, error) {
	r := x.request
	switch coding := r.Header.Get("Content-Encoding"); strings.ToLower(coding) {
	case "", "identity", "gzip", "x-gzip":
	default:
		return nil, fault.New(fault.UnsupportedMediaType, "", "Content-Encoding %s is not supported; use gzip or none", fault.Quote(coding))
	}
	if r.ContentLength > int64(s.Limits.BodyBytes) {
		return nil, s.bodyTooLarge()
	}
	// Trust the declared length only so far, or a client that sends nothing could claim memory.
	buf.Grow(int(min(max(r.ContentLength, 0), 2<<20)) + bytes.MinRead)
	if err := s.fill(buf, r.Body); err != nil {
		return nil, err
	}
	return s.inflate(buf.Bytes())
}

// inflate returns data, decompressed if it is gzip.
func (s *server) inflate(data []byte) ([]byte, error) {
	if !bytes.HasPrefix(data, gzipMagic) {
		return data, nil
	}
	zipped, err := gzip.NewReader(bytes.NewReader(data))
	if err != nil {
		return nil, fault.New(fault.Malformed, "", "the body is not valid gzip: %v", err)
	}
	var plain bytes.Buffer
	err = s.fill(&plain, zipped)
	return plain.Bytes(), err
}

func (s *server) fill(buf *bytes.Buffer, from io.Reader) error {
	n, err := buf.ReadFrom(io.LimitReader(from, int64(s.Limits.BodyBytes)+1))
	switch {
	case n > int64(s.Limits.BodyBytes):
		return s.bodyTooLarge()
	case errors.Is(err, os.ErrDeadlineExceeded):
		return fault.New(fault.Timeout, "", "the body did not arrive in time; %d bytes came", n)
	case err != nil:
		return fault.New(fault.Malformed, "", "the body cannot be read past byte %d: %v", n, err)
	}
	return nil
}

func (s *server) bodyTooLarge() error {
	return fault.New(fault.TooLarge, "", "the body is over the limit of %d bytes after decompression (--max-body-bytes)", s.Limits.BodyBytes)
}

// looksLikeJSON reports whether a body starts as a JSON object or list does.
func looksLikeJSON(body []byte) bool {
	body = bytes.TrimLeft(bytes.TrimPrefix(body, utf8BOM), " \t\r\n")
	return len(body) > 0 && (body[0] == '{' || body[0] == '[')
}

// mediaType returns the declared type of the body, without parameters.
func (x *exchange) mediaType() string {
	media, _, _ := strings.Cut(x.request.Header.Get("Content-Type"), ";")
	return strings.ToLower(strings.TrimSpace(media))
}

// readJSON reads the body of a route that takes only JSON, and no query, into dst.
func readJSON[T any](s *server, x *exchange, buf *bytes.Buffer, fields schema[T], dst *T) error {
	if x.request.URL.RawQuery != "" {
		return fault.New(fault.UnknownField, "", "this route takes no query parameters; put %s in the JSON body", fault.Quote(x.request.URL.RawQuery))
	}
	switch media := x.mediaType(); media {
	case mediaJSON, "", "application/x-www-form-urlencoded", "text/plain", "application/octet-stream", "application/gzip":
		// What clients send when they were told no type.
	default:
		if !strings.HasSuffix(media, "+json") {
			return fault.New(fault.UnsupportedMediaType, "", "Content-Type %s is not supported here; send application/json", fault.Quote(media))
		}
	}
	body, err := s.readBody(x, buf)
	if err != nil {
		return err
	}
	return decode(body, &s.Limits, fields, dst)
}
