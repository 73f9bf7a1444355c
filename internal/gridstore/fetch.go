package gridstore

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"time"

	"geowatchd/engine/grid"
	"geowatchd/internal/buildinfo"
	"geowatchd/internal/folder"
	"geowatchd/internal/outfile"
)

// PublicURL is where the PROJ project publishes its grids.
const PublicURL = "https://cdn.proj.org"

const (
	// maxFetchBytes is more than any grid that can be opened.
	maxFetchBytes = 8 << 30
	// defaultPatience is how long a server may stay silent.
	defaultPatience = time.Minute
)

// Fetcher downloads grids.
type Fetcher struct {
	// BaseURL is the address of the folder that holds them. Empty means PublicURL.
	BaseURL string
	// Progress, if set, is called as bytes arrive. totalBytes is -1 if the server does not say.
	Progress func(doneBytes, totalBytes int64)

	patience time.Duration
}

// URL returns the address of a grid.
func (f Fetcher) URL(name string) (string, error) {
	address, err := f.address(name)
	if err != nil {
		return "", err
	}
	return address.Redacted(), nil
}

func (f Fetcher) address(name string) (*url.URL, error) {
	if !filepath.IsLocal(name) || name[0] == '.' || strings.ContainsAny(name, `/\`) {
		return nil, fmt.Errorf("%q is not the name of a grid file", name)
	}
	if f.BaseURL == "" {
		f.BaseURL = PublicURL
	}
	base, err := url.Parse(f.BaseURL)
	if err != nil || base.Host == "" || base.Scheme != "http" && base.Scheme != "https" {
		return nil, fmt.Errorf("the address of the grids must be like %s", PublicURL)
	}
	return base.JoinPath(url.PathEscape(name)), nil
}

// Fetch downloads a grid into a folder, which it makes if need be. The file gets its
// name, replacing any other, only once it has arrived whole and decodes to its end.
func (f Fetcher) Fetch(ctx context.Context, name, dir string) (Record, error) {
	address, err := f.address(name)
	if err != nil {
		return Record{}, err
	}
	record, err := f.fetch(ctx, address, name, dir)
	if err != nil {
		return Record{}, fmt.Errorf("cannot fetch %s: %w", address.Redacted(), err)
	}
	return record, nil
}

func (f Fetcher) fetch(ctx context.Context, address *url.URL, name, dir string) (Record, error) {
	if err := folder.Make(dir); err != nil {
		return Record{}, err
	}
	staged := outfile.Set{PathOf: func(string) string { return filepath.Join(dir, name) }}
	defer staged.Discard()
	out, err := staged.Create("")
	if err != nil {
		return Record{}, err
	}
	size, err := f.download(ctx, address, out)
	if err != nil {
		return Record{}, err
	}
	written, ok := out.(io.ReaderAt)
	if !ok {
		return Record{}, errors.New("the temporary file cannot be read back")
	}
	g, err := grid.Open(written, name, size)
	if err == nil {
		err = g.Verify()
	}
	if err != nil {
		return Record{}, fmt.Errorf("what arrived is of no use, and was not kept: %w", err)
	}
	record, err := Describe(g)
	if err != nil {
		return Record{}, err
	}
	return record, staged.Commit(nil)
}

// download returns the number of bytes. net/http fails on fewer than the server announced.
func (f Fetcher) download(ctx context.Context, address *url.URL, out io.Writer) (size int64, err error) {
	if f.patience == 0 {
		f.patience = defaultPatience
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(f.patience, func() { cancel(fmt.Errorf("the server sent nothing for %v; try again", f.patience)) })
	defer silence.Stop()

	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return 0, err
	}
	request.Header.Set("User-Agent", "geowatchd/"+buildinfo.Version())
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		// What wraps the cause only repeats the address.
		if wrapped, ok := errors.AsType[*url.Error](err); ok {
			err = wrapped.Err
		}
		return 0, err
	}
	defer response.Body.Close() //nolint:errcheck // It is only read.
	switch response.StatusCode {
	case http.StatusOK:
	case http.StatusNotFound, http.StatusForbidden:
		return 0, fmt.Errorf("the server answered %s; get the file from the agency that publishes it, and put it into the folder", response.Status)
	default:
		return 0, fmt.Errorf("the server answered %s; try again later", response.Status)
	}

	buf := make([]byte, 64<<10)
	for max(size, response.ContentLength) <= maxFetchBytes {
		n, readErr := response.Body.Read(buf)
		silence.Stop()
		if _, err := out.Write(buf[:n]); err != nil {
			return 0, err
		}
		if size += int64(n); f.Progress != nil && n > 0 {
			f.Progress(size, response.ContentLength)
		}
		if errors.Is(readErr, io.EOF) {
			return size, nil
		} else if readErr != nil {
			return 0, fmt.Errorf("the download broke off after %d bytes: %w", size, readErr)
		}
		silence.Reset(f.patience)
	}
	return 0, fmt.Errorf("it is larger than %d GB, which no grid is", maxFetchBytes>>30)
}
