package notify

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"geowatchd/internal/config"
)

// sendTimeout bounds one message, from the first byte to the answer.
const sendTimeout = 30 * time.Second

// deliver sends one message. Its error holds no secret.
func deliver(ctx context.Context, a config.Address, m message) error {
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	secret, trust, err := readFiles(a)
	if err != nil {
		return err
	}
	switch {
	case a.Webhook != nil:
		err = post(ctx, secret, trust, m)
	case a.Mail != nil:
		err = sendMail(ctx, a.Mail, secret, trust, m)
	default:
		err = runCommand(ctx, a, m)
	}
	if err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return fmt.Errorf("no answer in %s", sendTimeout)
	}
	return err
}

// Check reads the files that a receiver needs, and sends nothing.
func Check(a config.Address) error {
	secret, _, err := readFiles(a)
	if err == nil && a.Webhook != nil {
		_, err = config.ParseWebhook(strings.TrimSpace(secret))
	}
	return err
}

// readFiles returns a webhook's URL or a mail's password, and whom to trust.
func readFiles(a config.Address) (secret string, trust *tls.Config, err error) {
	if a.Webhook != nil {
		secret, err = a.Webhook.Read()
	} else if a.Mail != nil && a.Mail.Password != nil {
		secret, err = a.Mail.Password.Read()
	}
	trust = &tls.Config{MinVersion: tls.VersionTLS12}
	if err != nil || a.CAFile == "" {
		return secret, trust, err
	}
	certificates, err := os.ReadFile(a.CAFile)
	if trust.RootCAs = x509.NewCertPool(); err == nil && !trust.RootCAs.AppendCertsFromPEM(certificates) {
		err = fmt.Errorf("%s holds no certificate in PEM form", a.CAFile)
	}
	return secret, trust, err
}

// withoutSecrets returns an error's words, in which the other side may have
// repeated what it was sent.
func withoutSecrets(err error, secrets ...string) error {
	if err == nil {
		return nil
	}
	text := err.Error()
	for _, secret := range secrets {
		if secret != "" {
			text = strings.ReplaceAll(text, secret, "[hidden]")
		}
	}
	if errors.As(err, new(x509.UnknownAuthorityError)) {
		text += "; for an authority of your own, name its certificate with the key ca"
	}
	return errors.New(text)
}
