package store

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"futvol/internal/calibrator"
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

func encode(c *calibrator.Calibration) (r records, err error) {
	const bytesPerQuote = 320 // a little over the usual, so that the buffer seldom grows
	if r.summary, err = seal(&c.Summary, 0); err == nil {
		r.whole, err = seal(c, bytesPerQuote*len(c.Input))
	}
	return r, err
}

func seal(value any, sizeHint int) ([]byte, error) {
	buffer := bytes.NewBuffer(make([]byte, headerSize, headerSize+sizeHint))
	if err := json.MarshalWrite(buffer, value, jsontext.AllowInvalidUTF8(true)); err != nil {
		return nil, fmt.Errorf("%w: %w", calibrator.ErrBadRecord, err)
	}
	record := buffer.Bytes()
	binary.BigEndian.PutUint32(record, format)
	binary.BigEndian.PutUint32(record[4:], crc32.Checksum(record[headerSize:], castagnoli))
	return record, nil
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
