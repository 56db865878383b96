//go:build unix

package app

import (
	"os"
	"os/signal"
	"syscall"
)

func notifyBackup(asked chan<- os.Signal) { signal.Notify(asked, syscall.SIGUSR1) }
