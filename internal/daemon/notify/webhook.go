package notify

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"

	"geowatchd/internal/buildinfo"
	"geowatchd/internal/config"
	"geowatchd/internal/folder"
)

const maxRedirects = 5

func post(ctx context.Context, address string, trust *tls.Config, m message) error {
	u, err := config.ParseWebhook(strings.TrimSpace(address))
	if err != nil {
		return err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, u.String(), bytes.NewReader(m.json()))
	if err != nil {
		return explainPost(err)
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "geowatchd/"+buildinfo.Version())
	client := http.Client{
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: trust, DisableKeepAlives: true},
		CheckRedirect: checkRedirect,
	}
	response, err := client.Do(request) //nolint:bodyclose // Release closes it.
	if err != nil {
		return explainPost(err)
	}
	folder.Release(response.Body)
	switch answer := fmt.Sprintf("it answered %d %s", response.StatusCode, http.StatusText(response.StatusCode)); response.StatusCode / 100 {
	case 2:
		return nil
	case 3:
		return errors.New(answer + ", which is not followed; write the address that it leads to")
	default:
		return errors.New(answer)
	}
}

// checkRedirect follows only within the server, and only where the notice goes
// along: 301, 302 and 303 turn a POST into a GET.
func checkRedirect(next *http.Request, before []*http.Request) error {
	first := before[0].URL
	if next.Method != http.MethodPost || next.URL.Scheme != first.Scheme || next.URL.Host != first.Host || len(before) > maxRedirects {
		return http.ErrUseLastResponse
	}
	return nil
}

// explainPost keeps the words of the network and of TLS. Those of HTTP quote the
// URL, or an answer that may.
func explainPost(err error) error {
	if quoting, ok := errors.AsType[*url.Error](err); ok {
		err = quoting.Err
	}
	if errors.As(err, new(*net.OpError)) || errors.As(err, new(*tls.CertificateVerificationError)) || errors.Is(err, http.ErrSchemeMismatch) {
		return withoutSecrets(err)
	}
	return errors.New("it gave no answer in HTTP; check the port, and http or https")
}
