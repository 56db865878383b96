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
		head, err = p.add(ctx, tx, c.Underlying, r, 0)
		return err
	})
	if err == nil {
		c.Version = head.Serving
	}
	return head, err
}

// Amend implements calibrator.Store.
func (p *postgres) Amend(ctx context.Context, underlying string,
	next calibrator.Amender) (head calibrator.Head, err error) {
	err = p.write(ctx, func(ctx context.Context, tx pgx.Tx) error {
		_, before, err := scanHead(tx.QueryRow(ctx, selectHead, underlying))
		if err != nil {
			return notStored(err)
		}
		read := func(version int) (*fit.Calibration, error) { return getRow(ctx, tx, underlying, version) }
		r, standsOn, err := amend(before, read, next)
		if err == nil {
			head, err = p.add(ctx, tx, underlying, r, standsOn)
		}
		return err
	})
	return head, err
}

// add stores the next version, and applies retention. standsOn is the fit of an amendment, and else 0.
func (p *postgres) add(ctx context.Context, tx pgx.Tx, underlying string, r records,
	standsOn int) (head calibrator.Head, err error) {
	var batch pgx.Batch
	if standsOn == 0 {
		batch.Queue(`INSERT INTO futvol_underlyings VALUES ($1) ON CONFLICT DO NOTHING`, underlying)
	}
	// Retention never removes the newest row, so no number comes twice.
	batch.Queue(`INSERT INTO futvol_versions (underlying, version, summary, record, fit)
		SELECT $1, coalesce(max(version), 0) + 1, $2, $3, nullif($4::integer, 0)
		FROM futvol_versions WHERE underlying = $1`, underlying, r.summary, r.whole, standsOn)
	if p.keep > 0 {
		batch.Queue(prune, underlying, p.keep-1)
	}
	batch.Queue(selectHead, underlying).QueryRow(func(row pgx.Row) (err error) {
		_, head, err = scanHead(row)
		return err
	})
	err = tx.SendBatch(ctx, &batch).Close()
	return head, err
}

// prune removes the versions before the newest $2 + 1 that are not withdrawn. It leaves the fit that the oldest of
// those stands on. Unless one of them is withdrawn, the oldest is found by its number, with no count of the others.
const prune = `WITH numbers AS (
		SELECT min(version) AS first, max(version) - $2::bigint AS floor FROM futvol_versions WHERE underlying = $1
	), oldest AS (
		(SELECT version, fit FROM futvol_versions v WHERE underlying = $1 AND version = (SELECT floor FROM numbers)
			AND NOT EXISTS (SELECT FROM futvol_withdrawals w
				WHERE w.underlying = $1 AND w.version >= coalesce(v.fit, v.version)))
		UNION ALL
		(SELECT version, fit FROM futvol_history WHERE underlying = $1 AND NOT withdrawn
			AND (SELECT floor > first FROM numbers) ORDER BY version DESC OFFSET $2 LIMIT 1)
		LIMIT 1
	)
	DELETE FROM futvol_versions WHERE underlying = $1 AND version < (SELECT version FROM oldest)
		AND version IS DISTINCT FROM (SELECT fit FROM oldest)`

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

// scanSummary reads a row of summary, version and withdrawn.
func scanSummary(row pgx.Row) (fit.Summary, error) {
	var (
		record    []byte
		version   int
		withdrawn bool
	)
	if err := row.Scan(&record, &version, &withdrawn); err != nil {
		return fit.Summary{}, err
	}
	return decodeSummary(record, version, withdrawn)
}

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
	return getRow(ctx, p.pool, underlying, version)
}

func getRow(ctx context.Context, db querier, underlying string, version int) (*fit.Calibration, error) {
	var r records
	var withdrawn bool
	err := db.QueryRow(ctx,
		`SELECT summary, record, withdrawn FROM futvol_history WHERE underlying = $1 AND version = $2::bigint`,
		underlying, version).Scan(&r.summary, &r.whole, &withdrawn)
	if err != nil {
		return nil, notStored(err)
	}
	return r.decode(version, withdrawn)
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

const (
	selectHeads = `SELECT underlying, serving, substring(summary for 8), coalesce(oldest, 0),
		coalesce(next, oldest, 0), coalesce(last, 0), withdrawals FROM futvol_heads`
	selectHead = selectHeads + ` WHERE underlying = $1`
)

func scanHead(row pgx.Row) (underlying string, head calibrator.Head, err error) {
	var header []byte
	err = row.Scan(&underlying, &head.Serving, &header, &head.Oldest, &head.Next, &head.Last, &head.Withdrawals)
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
