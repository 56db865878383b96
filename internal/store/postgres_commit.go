package store

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgproto3"
)

// begin opens a write. One lock orders all writers and migrations; its key is "futvol" in ASCII.
// READ COMMITTED lets the statements after the lock see the last holder's work. The server's own
// time-outs free the lock if its holder hangs, and a commit must reach the disk whatever the default.
var begin = fmt.Sprintf(`BEGIN ISOLATION LEVEL READ COMMITTED;
	SET LOCAL statement_timeout = %[1]d;
	SET LOCAL idle_in_transaction_session_timeout = %[1]d;
	SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off';
	SELECT pg_advisory_xact_lock(%[2]d)`, callTimeout.Milliseconds(), int64(0x667574766f6c))

// readOnly is the SQLSTATE of a write on a standby, or under default_transaction_read_only.
const readOnly = "25006"

// locked runs do in a transaction that holds the writers' lock. A session can stay read-only for its whole
// life, so one that refuses to write ends them all. Nothing was written, and a new session gets one more try.
func (p *postgres) locked(ctx context.Context, do func(context.Context, pgx.Tx) error) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	err := p.transact(ctx, do)
	refusal, _ := errors.AsType[*pgconn.PgError](err)
	if refusal == nil || refusal.Code != readOnly {
		return err
	}
	p.pool.Reset()
	return p.transact(ctx, do)
}

func (p *postgres) transact(ctx context.Context, do func(context.Context, pgx.Tx) error) error {
	conn, err := p.pool.Acquire(ctx)
	if err != nil {
		return err
	}
	defer conn.Release() // which closes a connection that is still in a transaction
	tx, err := conn.BeginTx(ctx, pgx.TxOptions{BeginQuery: begin})
	if err != nil {
		return err
	}
	err = do(ctx, tx)
	if err != nil {
		_ = tx.Rollback(ctx)
		return err
	}
	return commit(ctx, conn.Conn().PgConn())
}

// commit differs from pgx's in sending no cancel request when ctx ends. Cancelling a commit that waits for a
// synchronous standby does not undo it: it shows every replica a version that a failover would lose.
func commit(ctx context.Context, conn *pgconn.PgConn) error {
	conn.Frontend().Send(&pgproto3.Query{String: "COMMIT"})
	err := conn.Frontend().Flush()
	for err == nil {
		var message pgproto3.BackendMessage
		message, err = conn.ReceiveMessage(ctx)
		switch message := message.(type) {
		case *pgproto3.ErrorResponse:
			err = pgconn.ErrorResponseToPgError(message)
		case *pgproto3.CommandComplete:
			if string(message.CommandTag) != "COMMIT" {
				err = pgx.ErrTxCommitRollback
			}
		case *pgproto3.ReadyForQuery:
			return nil
		}
	}
	return fmt.Errorf("the commit was not confirmed by the database or its synchronous standby: %w", err)
}
