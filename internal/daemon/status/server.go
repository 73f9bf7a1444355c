package status

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"mime"
	"net"
	"net/http"
	"path"
	"slices"
	"strconv"
	"time"

	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
	"geowatchd/internal/printable"
)

const (
	// pagePolicy allows the page its own style sheet and form, and nothing else.
	pagePolicy = "default-src 'none'; style-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
	// reportPolicy also allows the styles within a report, in an origin of its own.
	reportPolicy = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"

	// A report is checked before it is sent, so it is held in memory; maxReaders of them at most.
	maxReportBytes = 16 << 20
	maxReaders     = 4
)

// Page is the web server behind the key listen.
type Page struct {
	Source Source
	Log    *slog.Logger

	address  string
	server   *http.Server
	listener net.Listener
}

// Listen moves the server to an address, or stops it for "". After an error it is where it was.
func (p *Page) Listen(address string) error {
	if address == p.address {
		return nil
	}
	if address == "" {
		p.Close()
		return nil
	}
	// The new address may overlap the old, as another interface on the same port does.
	older := p.address
	p.Close()
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return errors.Join(fmt.Errorf("the status page cannot be served; change the key listen: %w", err), p.Listen(older))
	}
	p.address, p.server = address, &http.Server{
		Handler:           newHandler(p.Source),
		ReadHeaderTimeout: 5 * time.Second, ReadTimeout: 10 * time.Second, WriteTimeout: 30 * time.Second, IdleTimeout: time.Minute,
		MaxHeaderBytes: 16 << 10,
		ErrorLog:       slog.NewLogLogger(p.Log.Handler(), slog.LevelWarn),
	}
	p.Log.Info("status page", "url", "http://"+listener.Addr().String()+"/")
	go func(server *http.Server) {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			p.Log.Error("the status page has stopped", "error", err)
		}
	}(p.server)
	p.listener = listener
	return nil
}

// Close stops the server.
func (p *Page) Close() {
	if p.server != nil {
		folder.Release(p.server)
		// The server knows its listener only once its goroutine has run.
		folder.Release(p.listener)
	}
	p.address, p.server = "", nil
}

type handler struct {
	source  Source
	readers chan struct{}
}

func newHandler(source Source) http.Handler {
	h := handler{source: source, readers: make(chan struct{}, maxReaders)}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", h.page)
	mux.HandleFunc("GET /metrics", h.metrics)
	mux.HandleFunc("GET /healthz", h.health)
	mux.HandleFunc("GET /reports/{number}/{name}", h.report)
	mux.HandleFunc("GET /style.css", func(w http.ResponseWriter, _ *http.Request) { send(w, "text/css; charset=utf-8", styleSheet) })
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", pagePolicy)
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Referrer-Policy", "no-referrer")
		w.Header().Set("Cache-Control", "no-store")
		mux.ServeHTTP(w, r)
	})
}

func send(w http.ResponseWriter, contentType string, body []byte) {
	w.Header().Set("Content-Type", contentType)
	_, _ = w.Write(body) // The client has gone.
}

func (h handler) page(w http.ResponseWriter, r *http.Request) {
	var page bytes.Buffer
	v := viewOf(r.URL.Query())
	s, err := h.source.Snapshot(v.Filter)
	if v.Snapshot = s; err == nil {
		err = v.writeHTML(&page)
	}
	if err != nil {
		http.Error(w, printable.Line(err.Error()), http.StatusInternalServerError)
		return
	}
	send(w, "text/html; charset=utf-8", page.Bytes())
}

func (h handler) health(w http.ResponseWriter, _ *http.Request) {
	s := h.source.Summary()
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	if len(s.Stalled()) == 0 {
		fmt.Fprintln(w, "ok")
		return
	}
	w.WriteHeader(http.StatusServiceUnavailable)
	for _, j := range s.Stalled() {
		fmt.Fprintf(w, "job %s is stalled: %s\n", printable.Line(j.Name), printable.Line(j.Problem))
	}
}

// report serves a report that the history records, and only while it is, byte for
// byte, what was published: others can write to the outbox.
func (h handler) report(w http.ResponseWriter, r *http.Request) {
	number, _ := strconv.ParseUint(r.PathValue("number"), 10, 64) // No record has the number 0.
	record, err := h.source.Record(number)
	n := slices.IndexFunc(record.Parts, func(p journal.Part) bool { return p.SHA256 != "" && p.Suffix == "."+r.PathValue("name") })
	if err != nil || n < 0 {
		http.NotFound(w, r)
		return
	}
	select {
	case h.readers <- struct{}{}:
		defer func() { <-h.readers }()
	case <-time.After(5 * time.Second):
		http.Error(w, "The outbox does not answer.", http.StatusServiceUnavailable)
		return
	}
	part := record.Parts[n]
	body, err := readReport(record, part.Suffix)
	if sum := sha256.Sum256(body); err != nil || hex.EncodeToString(sum[:]) != part.SHA256 {
		http.Error(w, "This report has been changed or taken from the outbox, or is too large to show.", http.StatusNotFound)
		return
	}
	w.Header().Set("Content-Security-Policy", reportPolicy)
	w.Header().Set("Content-Disposition", mime.FormatMediaType("inline", map[string]string{"filename": record.Output + part.Suffix}))
	switch path.Ext(part.Suffix) {
	case ".html":
		send(w, "text/html; charset=utf-8", body)
	case ".json":
		send(w, "application/json", body)
	default:
		send(w, "text/plain; charset=utf-8", body)
	}
}

func readReport(r journal.Record, suffix string) ([]byte, error) {
	root, err := folder.Open(r.Outbox)
	if err != nil {
		return nil, err
	}
	defer root.Close()
	dir, err := root.Sub(r.Dir)
	if err != nil {
		return nil, err
	}
	defer dir.Close()
	f, err := dir.Read(r.Output + suffix)
	if err != nil {
		return nil, err
	}
	defer folder.Release(f)
	return io.ReadAll(io.LimitReader(f, maxReportBytes))
}
