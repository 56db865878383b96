package api

import (
	"context"
	"errors"
	"io"
	"net/http"

	"github.com/futvol/futvol/internal/base/fault"
)

// statusClientGone is nginx's code for a client that left before its answer. It is only logged and counted.
const statusClientGone = 499

// clientLeft reports whether err comes of the client closing its connection.
func (x *exchange) clientLeft(err error) bool {
	return errors.Is(err, context.Canceled) && (x.status != 0 || x.request.Context().Err() != nil)
}

// abandon ends a request whose client has left. One that closed only its sending side
// looks the same but still reads, and if nothing were written net/http would tell it 200.
func (x *exchange) abandon(err error) {
	_, explained := errors.AsType[*fault.Error](err)
	if !explained {
		err = fault.New(fault.Malformed, "",
			"the client closed its side of the connection, which cancels the request; keep it open for the answer")
	}
	if x.status == 0 {
		x.Header().Set("Connection", "close")
		x.fail(err)
	}
	x.status = statusClientGone
}

// leastDiscarded covers a file sent by mistake to a server with a small limit. It takes a second at 1 Gbit/s.
const leastDiscarded = 128 << 20

// discardBody reads what is left of a body after its answer. To close on unread bytes resets the connection, and
// a client that sends everything before it reads would see only that. The pace and deadline are those of any body.
func (x *exchange) discardBody(bodyLimit int) {
	if x.bodyEnded || x.request.ContentLength == 0 {
		return
	}
	control := http.NewResponseController(x)
	err := control.Flush()
	for left := max(leastDiscarded, 2*bodyLimit); left > 0 && err == nil; left -= lightBytes {
		err = control.SetReadDeadline(x.patience(Patience, 0))
		if err == nil {
			_, err = io.CopyN(io.Discard, x.request.Body, lightBytes)
		}
	}
}
