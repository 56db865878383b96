package store

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"futvol/internal/calibrator"
	"futvol/internal/parallel"
)

// A record is the format and the CRC-32C of its JSON, four big-endian bytes each, then the JSON.
// The version and the mark of withdrawal are kept beside it, so it is encoded before any lock and never rewritten.
const (
	format     = 1
	headerSize = 8
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// records is a calibration as stored. Lists read only the summary.
type records struct{ summary, whole []byte }

// encode writes the two long lists and the rest as three objects at once, and joins them into one.
func encode(c *calibrator.Calibration) (records, error) {
	rest := *c
	rest.Input, rest.Points = nil, nil
	values := [...]any{map[string]any{"input": c.Input}, map[string]any{"points": c.Points}, &rest, &c.Summary}
	var texts [len(values)][]byte
	var errs [len(values)]error
	_ = parallel.For(context.Background(), len(values), func(i int) { // it fails only with its context
		texts[i], errs[i] = json.Marshal(values[i], jsontext.AllowInvalidUTF8(true))
	})
	if err := errors.Join(errs[:]...); err != nil {
		return records{}, fmt.Errorf("%w: %w", calibrator.ErrBadRecord, err)
	}
	for _, text := range texts[:2] {
		text[len(text)-1] = ','
	}
	return records{summary: seal(texts[3]), whole: seal(texts[0], texts[1][1:], texts[2][1:])}, nil
}

// seal returns the record of a JSON text that is in parts.
func seal(parts ...[]byte) []byte {
	record := slices.Concat(append([][]byte{make([]byte, headerSize)}, parts...)...)
	binary.BigEndian.PutUint32(record, format)
	binary.BigEndian.PutUint32(record[4:], crc32.Checksum(record[headerSize:], castagnoli))
	return record
}

// checksum returns what a record's header claims.
func checksum(record []byte) uint32 {
	if len(record) < headerSize {
		return 0
	}
	return binary.BigEndian.Uint32(record[4:])
}

func verify(record []byte) error {
	if len(record) <= headerSize || crc32.Checksum(record[headerSize:], castagnoli) != checksum(record) {
		return fmt.Errorf("%w: it is damaged and fails its checksum; restore a backup", calibrator.ErrBadRecord)
	}
	if found := binary.BigEndian.Uint32(record); found != format {
		return fmt.Errorf("%w: %w", calibrator.ErrBadRecord, tooNew("format", int(found), format))
	}
	return nil
}

func tooNew(what string, found, known int) error {
	return fmt.Errorf("it has %s %d, and this release reads up to %d; run a newer futvol", what, found, known)
}

func unseal(record []byte, into any) error {
	if err := verify(record); err != nil {
		return err
	}
	if err := json.Unmarshal(record[headerSize:], into); err != nil {
		return fmt.Errorf("%w: %w", calibrator.ErrBadRecord, err)
	}
	return nil
}

func decodeSummary(record []byte, version int, withdrawn bool) (s calibrator.Summary, err error) {
	err = unseal(record, &s)
	s.Version, s.Withdrawn = version, withdrawn
	return s, err
}

func decode(record []byte, version int, withdrawn bool) (*calibrator.Calibration, error) {
	c := &calibrator.Calibration{}
	if err := unseal(record, c); err != nil {
		return nil, err
	}
	c.Version, c.Withdrawn = version, withdrawn
	for i := range min(len(c.Rejected), len(c.RejectedQuotes)) {
		c.Rejected[i].Quote = c.RejectedQuotes[i] // a Rejection's own JSON leaves it out
	}
	return c, nil
}
