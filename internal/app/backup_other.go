//go:build !unix

package app

import "os"

// notifyBackup does nothing where there is no SIGUSR1.
func notifyBackup(chan<- os.Signal) {}
