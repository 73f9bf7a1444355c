package status

import (
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

// Source is a running daemon.
type Source interface {
	// State is a Snapshot without the history. Summary has only what is in
	// memory, and never waits for a disk.
	Summary() *Snapshot
	State() *Snapshot
	Snapshot(Filter) (*Snapshot, error)
	Record(number uint64) (journal.Record, error)
}

// The status command asks through a socket in the state folder: the journal is
// locked while the daemon runs, and a status file could not be written when the
// disk is full, which is when it is wanted most.
const (
	socketName    = "status.sock"
	socketTimeout = 5 * time.Second
	// maxSocketPathBytes is what sockaddr_un holds on every system.
	maxSocketPathBytes = 100
)

// withSocketPath calls use with a path to the socket that is short enough.
func withSocketPath(stateDir string, use func(path string) error) error {
	path := filepath.Join(stateDir, socketName)
	if len(path) <= maxSocketPathBytes || runtime.GOOS != "linux" {
		return use(path)
	}
	dir, err := os.Open(stateDir)
	if err != nil {
		return err
	}
	defer folder.Release(dir)
	return use(fmt.Sprintf("/proc/self/fd/%d/%s", dir.Fd(), socketName))
}

// ServeSocket gives a snapshot to whoever connects, and reads nothing from them.
// The caller holds the lock on the state folder.
func ServeSocket(stateDir string, source Source) (stop func(), err error) {
	path := filepath.Join(stateDir, socketName)
	// If the socket of a killed daemon stays, listening says so.
	remove := func() { _ = os.Remove(path) }
	remove()
	var listener *net.UnixListener
	err = withSocketPath(stateDir, func(short string) (err error) {
		listener, err = net.ListenUnix("unix", &net.UnixAddr{Name: short})
		return err
	})
	if err != nil {
		return nil, err
	}
	listener.SetUnlinkOnClose(false)
	// Whoever may read the journal may ask. Where modes are fixed, so be it.
	_ = os.Chmod(path, 0o660)
	go func() {
		for {
			conn, err := listener.Accept()
			if errors.Is(err, net.ErrClosed) {
				return
			} else if err != nil {
				time.Sleep(100 * time.Millisecond) // Out of descriptors, most likely.
				continue
			}
			// A snapshot whose history cannot be read still tells of the jobs, and
			// the asker notices an answer that is cut short.
			s, _ := source.Snapshot(Filter{})
			_ = conn.SetDeadline(time.Now().Add(socketTimeout))
			_ = json.NewEncoder(conn).Encode(s)
			folder.Release(conn)
		}
	}()
	return func() {
		folder.Release(listener)
		remove()
	}, nil
}

// Ask returns the snapshot of the daemon that runs on a state folder.
func Ask(stateDir string) (*Snapshot, error) {
	var s Snapshot
	err := withSocketPath(stateDir, func(path string) error {
		conn, err := net.DialTimeout("unix", path, socketTimeout)
		if err != nil {
			return err
		}
		defer folder.Release(conn)
		if err := conn.SetDeadline(time.Now().Add(socketTimeout)); err != nil {
			return err
		}
		return json.NewDecoder(conn).Decode(&s)
	})
	if err == nil && s.Version > Version {
		err = fmt.Errorf("its status has format %d, and this geowatchd knows only %d", s.Version, Version)
	}
	return &s, err
}
