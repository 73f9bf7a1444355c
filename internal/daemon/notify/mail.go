package notify

import (
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/wneessen/go-mail"

	"geowatchd/internal/buildinfo"
	"geowatchd/internal/config"
	"geowatchd/internal/folder"
	"geowatchd/internal/printable"
)

const maxSubjectRunes = 200

func sendMail(ctx context.Context, to *config.Mail, password string, trust *tls.Config, m message) error {
	letter, err := letterOf(to, m)
	if err != nil {
		return err
	}
	trust.ServerName = to.Host
	// The library heeds a context only while it dials, and leaves the connection
	// open after an error. So it is closed here, when deliver ends the context.
	dial := func(dialing context.Context, network, _ string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(dialing, network, net.JoinHostPort(to.Host, fmt.Sprint(to.Port)))
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { folder.Release(conn) })
		if to.TLS == config.ImplicitTLS {
			return tls.Client(conn, trust), nil
		}
		return conn, nil
	}
	options := []mail.Option{mail.WithDialContextFunc(dial), mail.WithTLSConfig(trust), mail.WithTimeout(sendTimeout)}
	if to.TLS != config.StartTLS {
		options = append(options, mail.WithTLSPolicy(mail.NoTLS))
	}
	if to.User != "" {
		options = append(options, mail.WithUsername(to.User), mail.WithPassword(password),
			mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlain, mail.SMTPAuthLogin, mail.SMTPAuthSCRAMSHA256, mail.SMTPAuthCramMD5, mail.SMTPAuthNTLM))
	}
	client, err := mail.NewClient(to.Host, options...)
	if err == nil {
		err = client.DialAndSendWithContext(ctx, letter)
	}
	if letter.IsDelivered() {
		return nil // A rude goodbye is no reason to send it again.
	}
	if errors.As(err, new(tls.RecordHeaderError)) {
		err = fmt.Errorf("%w; check the port, or try tls: starttls", err)
	}
	encoded := base64.StdEncoding.EncodeToString
	return withoutSecrets(err, encoded([]byte("\x00"+to.User+"\x00"+password)), encoded([]byte(password)), password)
}

func letterOf(to *config.Mail, m message) (*mail.Msg, error) {
	letter := mail.NewMsg()
	if err := errors.Join(letter.From(to.From), letter.To(to.To)); err != nil {
		return nil, err
	}
	sender := letter.GetFrom()[0].Address
	// The same for a notice that is sent twice, so that a mail program shows it once.
	letter.SetMessageIDWithValue(m.ID + sender[strings.LastIndexByte(sender, '@'):])
	letter.SetUserAgent("geowatchd/" + buildinfo.Version())
	letter.SetGenHeader("Auto-Submitted", "auto-generated") // RFC 3834: no holiday replies.
	letter.Subject(subjectOf(m))
	letter.SetBodyString(mail.TypeTextPlain, bodyOf(m))
	return letter, nil
}

func subjectOf(m message) string {
	subject := printable.Line(strings.TrimSpace("geowatchd "+m.Job) + ": " + m.headline)
	if runes := []rune(subject); len(runes) > maxSubjectRunes {
		subject = string(runes[:maxSubjectRunes/2]) + "…" + string(runes[len(runes)-maxSubjectRunes/2:])
	}
	// A name that looks like an encoded word (RFC 2047) would be decoded by the
	// reader. A space that is not ASCII has the whole subject encoded around it.
	if strings.Contains(subject, "=?") {
		subject = strings.Replace(subject, " ", "\u00a0", 1)
	}
	return subject
}

func bodyOf(m message) string {
	var b strings.Builder
	notices := []message{m}
	if m.Notices != nil {
		notices = m.Notices
		fmt.Fprintf(&b, "%s.\n\n", m.headline)
	}
	for _, n := range notices {
		fmt.Fprintf(&b, "%s\n  Job: %s\n  Time: %s\n  Notice: %s\n\n", n.Message, printable.Line(n.Job), n.Time.Local().Format(time.RFC3339), n.ID)
	}
	return b.String()
}
