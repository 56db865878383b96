package store

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/futvol/futvol/internal/calibrator"
	"github.com/futvol/futvol/internal/calibrator/fit"
)

// postgres is a Store that replicas share.
type postgres struct {
	pool *pgxpool.Pool
	keep int
}

var _ calibrator.Shared = (*postgres)(nil)

// write runs change under the writers' lock, and wakes every replica when it commits.
func (p *postgres) write(ctx context.Context, change func(context.Context, pgx.Tx) error) error {
	return p.locked(ctx, func(ctx context.Context, tx pgx.Tx) error {
		if _, err := schemaVersion(ctx, tx); err != nil { // a newer replica may have migrated since this one started
			return err
		}
		if err := change(ctx, tx); err != nil {
			return err
		}
		_, err := tx.Exec(ctx, "NOTIFY "+channel)
		return err
	})
}

// Append implements calibrator.Store.
func (p *postgres) Append(ctx context.Context, c *fit.Calibration,
	admit calibrator.Admit) (head calibrator.Head, err error) {
	r, err := encode(ctx, c)
	if err != nil {
		return head, err
	}
	err = p.write(ctx, func(ctx context.Context, tx pgx.Tx) error {
		if err := admitRow(ctx, tx, c.Underlying, admit); err != nil {
			return err
		}
		var batch pgx.Batch
		batch.Queue(`INSERT INTO futvol_underlyings VALUES ($1) ON CONFLICT DO NOTHING`, c.Underlying)
		// Retention never removes the newest row, so no number comes twice.
		batch.Queue(`INSERT INTO futvol_versions (underlying, version, summary, record)
			SELECT $1, coalesce(max(version), 0) + 1, $2, $3 FROM futvol_versions WHERE underlying = $1`,
			c.Underlying, r.summary, r.whole)
		if p.keep > 0 {
			batch.Queue(`DELETE FROM futvol_versions WHERE underlying = $1 AND version < (
				SELECT version FROM futvol_history WHERE underlying = $1 AND NOT withdrawn
				ORDER BY version DESC OFFSET $2 LIMIT 1)`, c.Underlying, p.keep-1)
		}
		batch.Queue(selectHeads+` WHERE underlying = $1`, c.Underlying).QueryRow(func(row pgx.Row) (err error) {
			_, head, err = scanHead(row)
			return err
		})
		return tx.SendBatch(ctx, &batch).Close()
	})
	if err == nil {
		c.Version = head.Serving
	}
	return head, err
}

// admitRow puts the state of the database to a calibrator.Admit.
func admitRow(ctx context.Context, tx pgx.Tx, underlying string, admit calibrator.Admit) error {
	serving, err := scanSummary(tx.QueryRow(ctx,
		`SELECT summary, serving, false FROM futvol_heads WHERE underlying = $1 AND serving > 0`, underlying))
	if err == nil {
		return admit(&serving, 0)
	}
	if !errors.Is(err, pgx.ErrNoRows) {
		return err
	}
	var underlyings int
	if err := tx.QueryRow(ctx, `SELECT count(*) FROM futvol_heads WHERE serving > 0`).Scan(&underlyings); err != nil {
		return err
	}
	return admit(nil, underlyings)
}

// scanRecord reads a row of record, version and withdrawn.
func scanRecord[T any](row pgx.Row, decode func([]byte, int, bool) (T, error)) (none T, err error) {
	var (
		record    []byte
		version   int
		withdrawn bool
	)
	if err := row.Scan(&record, &version, &withdrawn); err != nil {
		return none, err
	}
	return decode(record, version, withdrawn)
}

func scanSummary(row pgx.Row) (fit.Summary, error) { return scanRecord(row, decodeSummary) }

func notStored(err error) error {
	if errors.Is(err, pgx.ErrNoRows) {
		return calibrator.ErrNotStored
	}
	return err
}

// Get implements calibrator.Store.
func (p *postgres) Get(ctx context.Context, underlying string, version int) (*fit.Calibration, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	c, err := scanRecord(p.pool.QueryRow(ctx,
		`SELECT record, version, withdrawn FROM futvol_history WHERE underlying = $1 AND version = $2::bigint`,
		underlying, version), decode)
	return c, notStored(err)
}

// Versions implements calibrator.Store.
func (p *postgres) Versions(ctx context.Context, underlying string, before, limit int) ([]fit.Summary, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	rows, err := p.pool.Query(ctx, `SELECT summary, version, withdrawn FROM futvol_history
		WHERE underlying = $1 AND version < $2::bigint ORDER BY version DESC LIMIT $3`, underlying, before, limit)
	if err != nil {
		return nil, err
	}
	page, err := pgx.CollectRows(rows, func(row pgx.CollectableRow) (fit.Summary, error) { return scanSummary(row) })
	if err == nil && len(page) == 0 {
		err = p.pool.QueryRow(ctx, `SELECT FROM futvol_underlyings WHERE underlying = $1`, underlying).Scan()
	}
	return page, notStored(err)
}

// Summaries implements calibrator.Shared.
func (p *postgres) Summaries(ctx context.Context, refs []calibrator.Ref) ([]fit.Summary, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	underlyings, versions := make([]string, len(refs)), make([]int, len(refs))
	for i, ref := range refs {
		underlyings[i], versions[i] = ref.Underlying, ref.Version
	}
	rows, err := p.pool.Query(ctx, `SELECT h.summary, h.version, h.withdrawn
		FROM unnest($1::text[], $2::bigint[]) AS wanted (underlying, version)
		JOIN futvol_history h USING (underlying, version)`, underlyings, versions)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var found []fit.Summary
	for rows.Next() {
		summary, err := scanSummary(rows)
		switch {
		case err == nil:
			found = append(found, summary)
		case !errors.Is(err, calibrator.ErrBadRecord):
			return nil, err
		}
	}
	return found, rows.Err()
}

// Withdraw implements calibrator.Store.
func (p *postgres) Withdraw(ctx context.Context, underlying string, version int) error {
	return p.write(ctx, func(ctx context.Context, tx pgx.Tx) error {
		err := tx.QueryRow(ctx, `SELECT FROM futvol_versions WHERE underlying = $1 AND version = $2::bigint`,
			underlying, version).Scan()
		if err == nil {
			_, err = tx.Exec(ctx, `INSERT INTO futvol_withdrawals VALUES ($1, $2) ON CONFLICT DO NOTHING`,
				underlying, version)
		}
		return notStored(err)
	})
}

const selectHeads = `SELECT underlying, serving, substring(summary for 8), coalesce(oldest, 0), withdrawals
	FROM futvol_heads`

func scanHead(row pgx.Row) (underlying string, head calibrator.Head, err error) {
	var header []byte
	err = row.Scan(&underlying, &head.Serving, &header, &head.Oldest, &head.Withdrawals)
	head.Checksum = checksum(header)
	return underlying, head, err
}

// Heads implements calibrator.Store.
func (p *postgres) Heads(ctx context.Context) (map[string]calibrator.Head, error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	rows, err := p.pool.Query(ctx, selectHeads)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	heads := map[string]calibrator.Head{}
	for rows.Next() {
		underlying, head, err := scanHead(rows)
		if err != nil {
			return nil, err
		}
		heads[underlying] = head
	}
	return heads, rows.Err()
}

// Close waits for calls in progress, and disconnects.
func (p *postgres) Close() error {
	p.pool.Close()
	return nil
}
