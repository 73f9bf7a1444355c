package gridstore

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"geowatchd/internal/testenv"
)

// serve returns a Fetcher for a server of the test's own. No test fetches with any other.
func serve(t *testing.T, handler http.HandlerFunc) Fetcher {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return Fetcher{BaseURL: server.URL + "/grids/"}
}

func send(content []byte, announced int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		if announced >= 0 {
			w.Header().Set("Content-Length", strconv.Itoa(announced))
		}
		_, _ = w.Write(content)
	}
}

func wantOnly(t *testing.T, dir, name string, content []byte) {
	t.Helper()
	entries, _ := os.ReadDir(dir)
	if got, err := os.ReadFile(filepath.Join(dir, name)); err != nil || len(entries) != 1 || !bytes.Equal(got, content) {
		t.Errorf("the folder holds %v, with %d bytes in %s (%v); want only that, with %d", entries, len(got), name, err, len(content))
	}
}

func TestFetch(t *testing.T) {
	content, name := gtx(300), "a b%.gtx"
	for _, announced := range []int{len(content), -1} {
		f := serve(t, func(w http.ResponseWriter, r *http.Request) {
			if r.URL.Path != "/grids/"+name {
				t.Errorf("asked for %s", r.URL.Path)
			}
			send(content, announced)(w, r)
		})
		var calls, done, total int64
		f.Progress = func(d, all int64) { calls, done, total = calls+1, d, all }
		dir := filepath.Join(t.TempDir(), "new")
		if got, err := f.Fetch(t.Context(), name, dir); err != nil || got != recordOf(name, content) {
			t.Fatalf("got %v, %v", got, err)
		}
		wantOnly(t, dir, name, content)
		if calls < 2 || done != int64(len(content)) || total != int64(announced) {
			t.Errorf("progress ended at %d of %d, after %d calls", done, total, calls)
		}
	}
}

func wantFailure(ctx context.Context, t *testing.T, f Fetcher, want string) error {
	t.Helper()
	dir := t.TempDir()
	put(t, dir, "g.gtx", gtx(2))
	_, err := f.Fetch(ctx, "g.gtx", dir)
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
	wantOnly(t, dir, "g.gtx", gtx(2))
	return err
}

func TestFailedFetchLeavesTheFolderAsItWas(t *testing.T) {
	whole := gtx(100)
	for want, handler := range map[string]http.HandlerFunc{
		"404 Not Found":        http.NotFound,
		"503":                  func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusServiceUnavailable) },
		"broke off after 9000": send(whole[:9000], len(whole)),
		"not a whole GTX":      send(whole[:9000], -1),
		"a web page":           send([]byte("<html>Sign in to the guest network</html>"), -1),
		"empty":                send(nil, 0),
		"larger than":          func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "9000000000") },
	} {
		_ = wantFailure(t.Context(), t, serve(t, handler), want)
	}
}

func TestFetchFindsDamageBehindSoundHeaders(t *testing.T) {
	content, err := os.ReadFile(testenv.Shared(t, "samples", "grids", "gtg", "nl_nsgi_nlgeo2018.tif"))
	if err != nil {
		t.Fatal(err)
	}
	content[len(content)-100] ^= 1
	_ = wantFailure(t.Context(), t, serve(t, send(content, len(content))), "is damaged")
}

func TestFetchEndsOnSilenceOrWhenCancelled(t *testing.T) {
	f := serve(t, func(w http.ResponseWriter, r *http.Request) {
		send(gtx(100)[:9000], -1)(w, r)
		<-r.Context().Done()
	})
	impatient := f
	impatient.patience = 50 * time.Millisecond
	_ = wantFailure(t.Context(), t, impatient, "sent nothing")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	f.Progress = func(int64, int64) { cancel() }
	if err := wantFailure(ctx, t, f, "broke off"); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// URL only joins text, and opens no connection.
func TestURL(t *testing.T) {
	if got, err := (Fetcher{}).URL("g.tif"); err != nil || got != PublicURL+"/g.tif" {
		t.Errorf("got %q, %v", got, err)
	}
	for _, name := range []string{"", ".", "..", "../g.tif", "a/g.tif", `a\g.tif`} {
		if got, err := (Fetcher{}).URL(name); err == nil {
			t.Errorf("the name %q gave %s", name, got)
		}
	}
	for _, base := range []string{"grids", "file:///grids", "http://"} {
		if got, err := (Fetcher{BaseURL: base}).URL("g.tif"); err == nil {
			t.Errorf("the address %q gave %s", base, got)
		}
	}
}
