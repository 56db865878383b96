package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/signal"
	"sync/atomic"
	"syscall"
	"time"

	"go.uber.org/zap"
	"golang.org/x/net/netutil"

	"github.com/futvol/futvol/internal/api"
)

// serve listens, and answers with the API until ctx ends and the connections have drained.
func serve(ctx context.Context, c config, service api.Config) error {
	log := service.Log
	address, err := net.ResolveTCPAddr("tcp", c.Listen)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	held, rules, err := c.Access.open(address)
	if err != nil {
		return err
	}
	service.Access, service.Draining = rules, new(atomic.Bool)
	service.Limits = api.Limits{
		BodyBytes: c.MaxBodyBytes, Options: c.MaxOptions, Quotes: c.MaxQuotes, Fixings: c.MaxFixings,
		Timeout: c.RequestTimeout, QueueWait: c.MaxQueueWait, Memory: c.MaxMemoryBytes,
	}
	open := &connections{most: c.MaxConnections, states: map[net.Conn]http.ConnState{}}
	server := &http.Server{
		Handler:        api.New(service),
		ReadTimeout:    min(api.Patience, c.RequestTimeout), // the API extends it while a body keeps coming
		WriteTimeout:   c.RequestTimeout + api.Patience,     // time to say that time ran out
		IdleTimeout:    2 * time.Minute,
		MaxHeaderBytes: 8 << 10,
		ErrorLog:       zap.NewStdLog(log),
		ConnState: func(conn net.Conn, state http.ConnState) {
			conn.(*headerConn).enter(state)
			open.track(conn, state)
		},
	}
	defer server.Close()
	socket, err := listen(ctx, address)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	listener := headerListener{held.secure(netutil.LimitListener(socket, c.MaxConnections), log)}
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer signal.Stop(hangups)
	log.Info("listening", zap.Stringer("address", listener.Addr()), zap.String("version", buildVersion()))
	_ = log.Sync()

	stopped := make(chan error, 1)
	go func() { stopped <- server.Serve(listener) }()
	for ctx.Err() == nil {
		select {
		case err := <-stopped:
			return err
		case <-hangups:
			held.reload(log)
		case <-ctx.Done():
		}
	}

	service.Draining.Store(true)
	log.Info("shutting down")
	time.Sleep(c.ShutdownDelay)
	finishHandshakes(socket)
	_ = listener.Close() // Serve may have closed it
	if err := <-stopped; !errors.Is(err, net.ErrClosed) {
		log.Error("the listener failed", zap.Error(err))
	}
	return open.drain(server.WriteTimeout + api.Patience)
}

func listen(ctx context.Context, address *net.TCPAddr) (net.Listener, error) {
	var plain net.ListenConfig
	plain.SetMultipathTCP(false) // its sockets take no filter, which finishHandshakes needs
	return plain.Listen(context.WithoutCancel(ctx), "tcp", address.String())
}
