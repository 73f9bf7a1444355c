package daemon

import (
	"log/slog"
	"sync"

	"geowatchd/internal/config"
	"geowatchd/internal/daemon/notify"
)

// receivers puts a reloaded config's receivers in force. That takes a write to the
// journal, and a full disk must not refuse the reload that may be meant to mend it.
type receivers struct {
	notifier *notify.Notifier
	log      *slog.Logger

	mu     sync.Mutex
	config *config.Config
	// unstored is set while those of an older config are still in force.
	unstored bool
}

func (r *receivers) change(cfg *config.Config) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if cfg == r.config {
		return
	}
	err := r.notifier.Configure(cfg.Receivers)
	if r.config, r.unstored = cfg, err != nil; r.unstored {
		r.log.Error("the older receivers stay until the journal can be written", "error", err)
	}
}

func (r *receivers) retry() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unstored = r.unstored && r.notifier.Configure(r.config.Receivers) != nil
}
