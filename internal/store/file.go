package store

import (
	"context"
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
		if err := s.add(r, 0, f.keep); err != nil {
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

// Amend implements calibrator.Store.
func (f *File) Amend(_ context.Context, underlying string, next calibrator.Amender) (head calibrator.Head, err error) {
	err = onShelf(f.db.Update, underlying, func(s shelf) error {
		r, standsOn, err := amend(s.head(), s.get, next)
		if err != nil {
			return err
		}
		if err := s.add(r, standsOn, f.keep); err != nil {
			return err
		}
		head = s.head()
		return nil
	})
	return head, err
}

// Get implements calibrator.Store.
func (f *File) Get(_ context.Context, underlying string, version int) (c *fit.Calibration, err error) {
	err = onShelf(f.db.View, underlying, func(s shelf) (err error) {
		c, err = s.get(version)
		return err
	})
	return c, err
}

// Versions implements calibrator.Store.
func (f *File) Versions(_ context.Context, underlying string, before, limit int) (page []fit.Summary, err error) {
	err = onShelf(f.db.View, underlying, func(s shelf) error {
		last := int(min(s.records.Sequence(), math.MaxInt32))
		oldest, next := s.kept()
		for version := min(before-1, last); version >= oldest && len(page) < limit; version-- {
			if version < next {
				version = oldest
			}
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
