package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"geowatchd/internal/buildinfo"
	"geowatchd/internal/config"
	"geowatchd/internal/daemon/status"
)

// Serve runs the jobs until the context ends. Each signal on reload has the config read again.
func Serve(ctx context.Context, cfg *config.Config, log *slog.Logger, reload <-chan os.Signal) (err error) {
	d, err := open(cfg, log, false)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, d.stop()) }()
	jobs := d.startJobs(ctx, cfg)
	page := &status.Page{Source: d, Log: log}
	defer page.Close()
	if err := page.Listen(cfg.Listen); err != nil {
		return err
	}
	if err := d.awaitStart(jobs); err != nil {
		return err
	}
	defer d.serveStatus()()
	log.Info("started", "version", buildinfo.Version(), "config", cfg.Path)
	d.announce(cfg)
	// A fit that would fail every delivery is told before one does.
	for _, j := range cfg.Jobs {
		go func() {
			if err := checkControl(ctx, j); err != nil && ctx.Err() == nil {
				log.Warn("the control points cannot be used", "job", j.Name, "error", err)
			}
		}()
	}
	go d.watchStalls(ctx)
	d.supervise(ctx, page, reload)
	tellSystemd(systemd.SdNotifyStopping)
	log.Info("stopping")
	return nil
}

func (d *Daemon) announce(cfg *config.Config) {
	for _, j := range cfg.Jobs {
		d.log.Info("watching", "job", j.Name, "inbox", j.Inbox, "outbox", j.Outbox)
		if os.Getenv("INVOCATION_ID") != "" && (temporary(j.Inbox) || temporary(j.Outbox)) {
			d.log.Warn("a folder lies in the system's temporary folder, which systemd cleans, and hides under PrivateTmp=yes; choose one under /srv/geowatchd", "job", j.Name)
		}
	}
}

func temporary(path string) bool { return within("/tmp", path) || within("/var/tmp", path) }

// checkControl reads a job's control points, if it has any, and fits its model.
func checkControl(ctx context.Context, j *config.Job) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v; please report it with the control points", cause)
		}
	}()
	if j.Missing == nil && (j.Pipeline.Control != nil || j.Pipeline.Before != nil || j.Pipeline.Adjust != nil) {
		_, err = j.Pipeline.Check(ctx)
	}
	return err
}

// loadAgain refuses what the check command does, so that the two agree on a reload.
func loadAgain(ctx context.Context, path string) (*config.Config, error) {
	cfg, err := config.Load(path)
	if err != nil {
		return nil, err
	}
	for _, j := range cfg.Jobs {
		if err := checkControl(ctx, j); err != nil {
			return nil, fmt.Errorf("job %s: %w", j.Name, err)
		}
	}
	return cfg, nil
}

// supervise keeps systemd informed, and reloads on request. The watchdog is fed
// even while a job is stalled: a restart would not bring a mount back.
func (d *Daemon) supervise(ctx context.Context, page *status.Page, reload <-chan os.Signal) {
	beat := time.Second
	// A malformed WATCHDOG_USEC is as good as none.
	watchdog, _ := systemd.SdWatchdogEnabled(false)
	if watchdog > 0 {
		beat = min(beat, watchdog/3)
	}
	beats, hours := time.NewTicker(beat), time.NewTicker(time.Hour)
	defer beats.Stop()
	defer hours.Stop()
	line := d.Summary().Line()
	tellSystemd(systemd.SdNotifyReady + "\nSTATUS=" + line)
	// The config is read aside, because its files may be on a mount that is dead.
	type loading struct {
		config *config.Config
		err    error
	}
	loaded, requests := make(chan loading, 1), reload
	for {
		select {
		case <-ctx.Done():
			return
		case <-requests:
			requests = nil
			tellSystemd(systemd.SdNotifyReloading + "\n" + systemd.SdNotifyMonotonicUsec())
			go func(path string) {
				cfg, err := loadAgain(ctx, path)
				loaded <- loading{cfg, err}
			}(d.config.Path)
		case l := <-loaded:
			requests = reload
			d.reload(ctx, page, l.config, l.err)
			line = d.Summary().Line()
			tellSystemd(systemd.SdNotifyReady + "\nSTATUS=" + line)
		case <-beats.C:
			d.passOnRequests()
			if now := d.Summary().Line(); now != line {
				line = now
				tellSystemd("STATUS=" + line)
			}
			if watchdog > 0 {
				tellSystemd(systemd.SdNotifyWatchdog)
			}
		case <-hours.C:
			d.state.prune()
		}
	}
}

// tellSystemd does nothing if systemd does not listen. Its own timeouts cover a message that is lost.
func tellSystemd(state string) { _, _ = systemd.SdNotify(false, state) }

func (d *Daemon) reload(ctx context.Context, page *status.Page, cfg *config.Config, err error) {
	if err == nil && cfg.StateDir != d.state.dir {
		err = fmt.Errorf("state has changed from %s to %s, which takes a restart", d.state.dir, cfg.StateDir)
	}
	if err == nil {
		err = page.Listen(cfg.Listen)
	}
	problem := ""
	if err != nil {
		problem = err.Error()
		d.log.Error("not reloaded, so the old config stays in force", "error", err)
	} else {
		d.startJobs(ctx, cfg)
		d.log.Info("reloaded", "config", cfg.Path)
		d.announce(cfg)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.reloadError = problem
}
