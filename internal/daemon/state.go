package daemon

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"geowatchd/internal/commit"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

// state is the state folder, which this process has locked.
type state struct {
	dir, scratchDir string
	lock            *folder.Lock
	journal         *journal.Journal
	roots           *roots
	suspects        *suspects
	commits         *commit.Store
}

func openState(path string, log *slog.Logger) (_ *state, err error) {
	s := &state{dir: path, scratchDir: filepath.Join(path, "scratch")}
	if err := os.MkdirAll(path, 0o750); err != nil {
		return nil, fmt.Errorf("the state folder cannot be made; choose another with the key state: %w", err)
	}
	dir, err := folder.Open(path)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	if s.lock, err = dir.Lock(); errors.Is(err, folder.ErrLocked) {
		return nil, fmt.Errorf("the state folder %s is %w, which is already running; stop that one, or see 'geowatchd status'", path, folder.ErrLocked)
	} else if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, s.close())
		}
	}()
	if s.journal, err = journal.Open(path, func(err error) { log.Error("damaged journal", "error", err) }); err != nil {
		return nil, err
	}
	attempts, err := s.journal.OpenAttempts()
	if err != nil {
		return nil, err
	}
	s.roots, s.suspects = &roots{journal: s.journal}, &suspects{attempts: attempts, retryAt: time.Now().Add(suspectDelay)}
	if s.commits, err = commit.NewStore(s.journal, path, s.roots.open); err != nil {
		return nil, err
	}
	s.prune()
	if err := os.RemoveAll(s.scratchDir); err != nil {
		return nil, err
	}
	return s, os.Mkdir(s.scratchDir, 0o700)
}

// prune runs at the start and every hour. If it fails, the next time will do as well.
func (s *state) prune() { _ = s.journal.ForgetSets() }

func (s *state) close() (err error) {
	if s.suspects != nil {
		err = s.suspects.attempts.Close()
	}
	if s.journal != nil {
		err = errors.Join(err, s.journal.Close())
	}
	s.lock.Release()
	return err
}
