package store

import (
	"context"
	"encoding/binary"
	"errors"
	"math"

	bolt "go.etcd.io/bbolt"

	"github.com/futvol/futvol/internal/calibrator"
	"github.com/futvol/futvol/internal/calibrator/fit"
)

// File is a Store in one bbolt file, which one process holds at a time.
type File struct {
	db   *bolt.DB
	keep int
}

// The file has one top bucket, whose sequence is the format. In it each underlying has a shelf.
var (
	topBucket       = []byte("futvol")
	summaryBucket   = []byte("summaries")
	recordBucket    = []byte("records")
	withdrawnBucket = []byte("withdrawn")
)

// shelf is the buckets of one underlying, each keyed by version. The sequence of records
// is the last version given out, and that of withdrawn counts withdrawals.
type shelf struct{ summaries, records, withdrawn *bolt.Bucket }

func keyOf(version int) []byte { return binary.BigEndian.AppendUint64(nil, uint64(max(0, version))) }

func versionOf(key []byte) int { return int(binary.BigEndian.Uint64(key)) }

func findShelf(top *bolt.Bucket, underlying string) (s shelf, found bool) {
	b := top.Bucket([]byte(underlying))
	if b == nil {
		return s, false
	}
	return shelf{b.Bucket(summaryBucket), b.Bucket(recordBucket), b.Bucket(withdrawnBucket)}, true
}

func ensureShelf(top *bolt.Bucket, underlying string) (shelf, error) {
	b, err := top.CreateBucketIfNotExists([]byte(underlying))
	for _, name := range [][]byte{summaryBucket, recordBucket, withdrawnBucket} {
		if err == nil {
			_, err = b.CreateBucketIfNotExists(name)
		}
	}
	if err != nil {
		return shelf{}, err
	}
	s, _ := findShelf(top, underlying)
	return s, nil
}

func eachShelf(top *bolt.Bucket, visit func(underlying string, s shelf) error) error {
	return top.ForEachBucket(func(name []byte) error {
		s, _ := findShelf(top, string(name))
		return visit(string(name), s)
	})
}

// record returns a whole record, or nil. Each has a bucket to itself, because bbolt
// writes a page again in full, and would copy its large neighbours with each append.
func (s shelf) record(key []byte) []byte {
	if own := s.records.Bucket(key); own != nil {
		return own.Get(key)
	}
	return nil
}

func (s shelf) isWithdrawn(key []byte) bool { return s.withdrawn.Get(key) != nil }

// live returns the nth newest version that is not withdrawn, from 1, and its summary; or else 0.
func (s shelf) live(n int) (version int, summary []byte) {
	cursor := s.summaries.Cursor()
	for key, value := cursor.Last(); key != nil && n > 0; key, value = cursor.Prev() {
		if s.isWithdrawn(key) {
			continue
		}
		n--
		if n == 0 {
			return versionOf(key), value
		}
	}
	return 0, nil
}

func (s shelf) oldest() int {
	key, _ := s.summaries.Cursor().First()
	return versionOf(key)
}

func (s shelf) head() calibrator.Head {
	version, summary := s.live(1)
	return calibrator.Head{Serving: version, Checksum: checksum(summary),
		Oldest: s.oldest(), Withdrawals: int(s.withdrawn.Sequence())}
}

// admit puts the state of the store to a calibrator.Admit.
func (s shelf) admit(top *bolt.Bucket, admit calibrator.Admit) error {
	if version, record := s.live(1); version > 0 {
		serving, err := decodeSummary(record, version, false)
		if err != nil {
			return err
		}
		return admit(&serving, 0)
	}
	underlyings := 0
	err := eachShelf(top, func(_ string, other shelf) error {
		version, _ := other.live(1)
		underlyings += min(version, 1)
		return nil
	})
	if err != nil {
		return err
	}
	return admit(nil, underlyings)
}

// add stores the next version, and applies retention.
func (s shelf) add(r records, keep int) error {
	version, err := s.records.NextSequence()
	if err != nil {
		return err
	}
	key := keyOf(int(version))
	own, err := s.records.CreateBucket(key)
	if err != nil {
		return err
	}
	if err := errors.Join(s.summaries.Put(key, r.summary), own.Put(key, r.whole)); err != nil {
		return err
	}
	floor, _ := s.live(keep)
	for old := s.oldest(); old < floor && err == nil; old++ {
		key := keyOf(old)
		err = errors.Join(s.summaries.Delete(key), s.records.DeleteBucket(key))
	}
	return err
}

// transact runs do in db.View or db.Update.
func transact(in func(func(*bolt.Tx) error) error, do func(top *bolt.Bucket) error) error {
	return guard(func() error { return in(func(tx *bolt.Tx) error { return do(tx.Bucket(topBucket)) }) })
}

// onShelf is transact for an underlying that must exist.
func onShelf(in func(func(*bolt.Tx) error) error, underlying string, do func(shelf) error) error {
	return transact(in, func(top *bolt.Bucket) error {
		s, found := findShelf(top, underlying)
		if !found {
			return calibrator.ErrNotStored
		}
		return do(s)
	})
}

// Append implements calibrator.Store.
func (f *File) Append(ctx context.Context, c *fit.Calibration,
	admit calibrator.Admit) (head calibrator.Head, err error) {
	r, err := encode(ctx, c)
	if err != nil {
		return head, err
	}
	err = transact(f.db.Update, func(top *bolt.Bucket) error {
		s, err := ensureShelf(top, c.Underlying)
		if err != nil {
			return err
		}
		if err := s.admit(top, admit); err != nil {
			return err
		}
		if err := s.add(r, f.keep); err != nil {
			return err
		}
		head = s.head()
		return nil
	})
	if err == nil {
		c.Version = head.Serving
	}
	return head, err
}

// Get implements calibrator.Store.
func (f *File) Get(_ context.Context, underlying string, version int) (c *fit.Calibration, err error) {
	err = onShelf(f.db.View, underlying, func(s shelf) (err error) {
		record := s.record(keyOf(version))
		if record == nil {
			return calibrator.ErrNotStored
		}
		c, err = decode(record, version, s.isWithdrawn(keyOf(version)))
		return err
	})
	return c, err
}

// Versions implements calibrator.Store.
func (f *File) Versions(_ context.Context, underlying string, before, limit int) (page []fit.Summary, err error) {
	err = onShelf(f.db.View, underlying, func(s shelf) error {
		last, oldest := int(min(s.records.Sequence(), math.MaxInt32)), s.oldest()
		for version := min(before-1, last); version >= oldest && len(page) < limit; version-- {
			key := keyOf(version)
			summary, err := decodeSummary(s.summaries.Get(key), version, s.isWithdrawn(key))
			if err != nil {
				return err
			}
			page = append(page, summary)
		}
		return nil
	})
	return page, err
}

// Withdraw implements calibrator.Store.
func (f *File) Withdraw(_ context.Context, underlying string, version int) error {
	return onShelf(f.db.Update, underlying, func(s shelf) error {
		key := keyOf(version)
		switch {
		case s.summaries.Get(key) == nil:
			return calibrator.ErrNotStored
		case s.isWithdrawn(key):
			return nil
		}
		_, err := s.withdrawn.NextSequence()
		return errors.Join(err, s.withdrawn.Put(key, key)) // the copy lets checkShelf see damage
	})
}

// Heads implements calibrator.Store.
func (f *File) Heads(context.Context) (map[string]calibrator.Head, error) {
	heads := map[string]calibrator.Head{}
	return heads, transact(f.db.View, func(top *bolt.Bucket) error {
		return eachShelf(top, func(underlying string, s shelf) error {
			heads[underlying] = s.head()
			return nil
		})
	})
}

// Close waits for transactions to end, and unlocks the file.
func (f *File) Close() error { return f.db.Close() }
