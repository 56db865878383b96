package store

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
)

const (
	// callTimeout bounds every exchange with the database.
	callTimeout = 5 * time.Second
	channel     = "futvol"
)

//go:embed migrations/*.sql
var migrationFiles embed.FS

// migrations are in order of name; the nth makes schema n. The pattern is valid, so Glob cannot fail.
var migrations, _ = fs.Glob(migrationFiles, "migrations/*.sql")

func openPostgres(ctx context.Context, url string, keep int) (Store, error) {
	config, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	pool, err := pgxpool.NewWithConfig(context.WithoutCancel(ctx), config)
	if err != nil {
		return nil, err
	}
	p := &postgres{pool, keep}
	if err := p.locked(ctx, migrate); err != nil {
		pool.Close()
		return nil, fmt.Errorf("PostgreSQL database %q: %w", config.ConnConfig.Database, err)
	}
	return p, nil
}

// parseURL drops the parser's errors, which quote the URL. It also refuses a URL in which part of a
// password could pass for the host or the database, because errors name those.
func parseURL(url string) (*pgxpool.Config, error) {
	_, rest, _ := strings.Cut(url, "://")
	at := strings.LastIndexByte(rest, '@')
	config, err := pgxpool.ParseConfig(url)
	if err != nil || strings.ContainsAny(rest[:max(0, at)], "@/?#") {
		return nil, errors.New("the PostgreSQL URL cannot be used, and is not shown because it may hold a password; " +
			"write postgres://user:password@host:port/database, percent-encode any of @ / ? # % within a part, and check its parameters and the files they name")
	}
	conn := config.ConnConfig
	conn.ConnectTimeout = cmp.Or(conn.ConnectTimeout, callTimeout)
	conn.RuntimeParams["application_name"] = cmp.Or(conn.RuntimeParams["application_name"], "futvol")
	return config, nil
}

// begin opens a write. One lock orders all writers and migrations; its key is "futvol" in ASCII.
// READ COMMITTED lets the statements after the lock see the last holder's work. The server's own
// time-outs free the lock if its holder hangs, and a commit must reach the disk whatever the default.
var begin = fmt.Sprintf(`BEGIN ISOLATION LEVEL READ COMMITTED;
	SET LOCAL statement_timeout = %[1]d;
	SET LOCAL idle_in_transaction_session_timeout = %[1]d;
	SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off';
	SELECT pg_advisory_xact_lock(%[2]d)`, callTimeout.Milliseconds(), int64(0x667574766f6c))

// locked runs do in a transaction that holds the writers' lock.
func (p *postgres) locked(ctx context.Context, do func(context.Context, pgx.Tx) error) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	return pgx.BeginTxFunc(ctx, p.pool, pgx.TxOptions{BeginQuery: begin}, func(tx pgx.Tx) error { return do(ctx, tx) })
}

func migrate(ctx context.Context, tx pgx.Tx) error {
	// Unlike CREATE TABLE IF NOT EXISTS, this needs no right to create once the table is there.
	_, err := tx.Exec(ctx, `DO $$ BEGIN IF to_regclass('futvol_migrations') IS NULL THEN
		CREATE TABLE futvol_migrations (version integer PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now());
	END IF; END $$`)
	if err != nil {
		return err
	}
	applied, err := schemaVersion(ctx, tx)
	if err != nil {
		return err
	}
	for i, name := range migrations[applied:] {
		script, err := migrationFiles.ReadFile(name)
		if err == nil {
			_, err = tx.Exec(ctx, fmt.Sprintf("%s\nINSERT INTO futvol_migrations VALUES (%d)", script, applied+i+1))
		}
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}

// schemaVersion returns the number of migrations applied, and refuses one that this release does not know.
func schemaVersion(ctx context.Context, tx pgx.Tx) (version int, err error) {
	err = tx.QueryRow(ctx, `SELECT coalesce(max(version), 0) FROM futvol_migrations`).Scan(&version)
	if err == nil && version > len(migrations) {
		err = tooNew("schema", version, len(migrations))
	}
	return version, err
}

// Watch implements calibrator.Shared. A notification is lost while no one listens,
// so it also wakes each time that it starts to listen.
func (p *postgres) Watch(ctx context.Context, wake func()) {
	const firstPause, longestPause = 50 * time.Millisecond, 2 * time.Second
	for pause := firstPause; ctx.Err() == nil; pause = min(2*pause, longestPause) {
		if p.listen(ctx, wake) {
			pause = firstPause
			p.pool.Reset() // what broke this connection has probably broken the others
			wake()
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause/2 + rand.N(pause/2)):
		}
	}
}

// listen relays notifications until its connection fails, and reports whether it ever listened.
func (p *postgres) listen(ctx context.Context, wake func()) (listened bool) {
	timed := func(call func(context.Context) error) error {
		ctx, cancel := context.WithTimeout(ctx, callTimeout)
		defer cancel()
		return call(ctx)
	}
	var conn *pgx.Conn
	err := timed(func(ctx context.Context) (err error) {
		conn, err = pgx.ConnectConfig(ctx, p.pool.Config().ConnConfig)
		return err
	})
	if err != nil {
		return false
	}
	defer func() { _ = timed(conn.Close) }()
	err = timed(func(ctx context.Context) error {
		_, err := conn.Exec(ctx, "LISTEN "+channel)
		return err
	})
	if err != nil {
		return false
	}
	for wake(); err == nil; {
		err = timed(func(ctx context.Context) error {
			_, err := conn.WaitForNotification(ctx)
			return err
		})
		if err == nil {
			wake()
		} else if errors.Is(err, context.DeadlineExceeded) {
			err = timed(conn.Ping) // a dead link is as silent as an idle one
		}
	}
	return true
}
