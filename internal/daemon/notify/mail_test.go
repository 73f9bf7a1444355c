package notify

import (
	"context"
	"crypto/tls"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"io"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/http/httptest"
	"net/mail"
	"net/textproto"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"geowatchd/internal/config"
	"geowatchd/internal/folder"
	"geowatchd/internal/journal"
)

const password = "hunter2 é"

// mailServer speaks just enough SMTP, on loopback.
type mailServer struct {
	// offers is how it does TLS, as a value of config.Mail.TLS.
	offers  string
	tls     *tls.Config
	letters chan string
	// inClear gets each login that came without TLS.
	inClear chan string
}

// trusted writes a test server's certificate to a file.
func trusted(t *testing.T, server *httptest.Server) string {
	path := filepath.Join(t.TempDir(), "ca.pem")
	must(t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600))
	return path
}

func serveMail(t *testing.T, offers string) (*mailServer, config.Address) {
	web := httptest.NewTLSServer(nil)
	web.Close()
	s := &mailServer{offers: offers, tls: &tls.Config{Certificates: web.TLS.Certificates}, letters: make(chan string, 10), inClear: make(chan string, 10)}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { folder.Release(listener) })
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			go s.talk(conn)
		}
	}()
	return s, config.Address{CAFile: trusted(t, web), Mail: &config.Mail{
		Host: "127.0.0.1", Port: listener.Addr().(*net.TCPAddr).Port, TLS: offers,
		From: "GIS <gis@example.org>", To: "office@example.org", User: "gis", Password: &config.Secret{Text: password},
	}}
}

func (s *mailServer) talk(conn net.Conn) {
	defer folder.Release(conn)
	secure := s.offers == config.ImplicitTLS
	if secure {
		conn = tls.Server(conn, s.tls)
	}
	text := textproto.NewConn(conn)
	for answer := "220 test"; text.PrintfLine("%s", answer) == nil; {
		line, _ := text.ReadLine()
		verb, rest, _ := strings.Cut(line, " ")
		switch answer = "250 ok"; verb {
		case "EHLO":
			if answer = "250-test\r\n250 AUTH PLAIN"; s.offers == config.StartTLS && !secure {
				answer = "250-test\r\n250 STARTTLS"
			}
		case "STARTTLS":
			_ = text.PrintfLine("220 go on")
			text, secure = textproto.NewConn(tls.Server(conn, s.tls)), true
			_, _ = text.ReadLine()
			answer = "250-test\r\n250 AUTH PLAIN"
		case "AUTH":
			login, _ := base64.StdEncoding.DecodeString(strings.TrimPrefix(rest, "PLAIN "))
			if answer = "235 welcome"; string(login) != "\x00gis\x00"+password {
				answer = fmt.Sprintf("535 not with %s, which is %s", rest, login)
			}
			if !secure {
				s.inClear <- rest
			}
		case "DATA":
			_ = text.PrintfLine("354 go on")
			letter, _ := text.ReadDotBytes()
			s.letters <- string(letter)
		case "QUIT", "":
			return // Without the goodbye that is due.
		}
	}
}

func TestANameStaysTextInAMail(t *testing.T) {
	names := map[string]string{
		"a\r\nBcc: b@example.org\r\n.\r\n.csv": `a\r\nBcc: b@example.org\r\n.\r\n.csv`,
		"=?utf-8?q?other?= .csv":               "=?utf-8?q?other?= .csv",
		"גוש 30123 مسح\xff.csv":                `גוש 30123 مسح\xff.csv`,
	}
	for _, offers := range []string{config.StartTLS, config.ImplicitTLS} {
		server, address := serveMail(t, offers)
		for name, shown := range names {
			m := single(journal.NewNotice(journal.Record{Job: "job", Status: "failed", Name: name, Error: "line 3\n.\nis bad"}))
			must(t, deliver(t.Context(), address, m))
			letter, err := mail.ReadMessage(strings.NewReader(<-server.letters))
			must(t, err)
			subject, err := new(mime.WordDecoder).DecodeHeader(letter.Header.Get("Subject"))
			must(t, err)
			body, err := io.ReadAll(quotedprintable.NewReader(letter.Body))
			must(t, err)
			wantIn(t, subject, "job: "+shown+" failed")
			wantIn(t, string(body), shown+" failed: line 3\n.\nis bad")
			if letter.Header.Get("Bcc") != "" || letter.Header.Get("Message-ID") != "<"+m.ID+"@example.org>" {
				t.Errorf("the header is %q", letter.Header)
			}
		}
	}
}

func TestMailGoesOnlyOverVerifiedTLS(t *testing.T) {
	for name, c := range map[string]struct {
		offers, says string
		change       func(*config.Address)
	}{
		"no STARTTLS":       {config.NoTLS, "STARTTLS", func(a *config.Address) { a.Mail.TLS = config.StartTLS }},
		"unknown authority": {config.StartTLS, "certificate", func(a *config.Address) { a.CAFile = "" }},
		"and implicit":      {config.ImplicitTLS, "certificate", func(a *config.Address) { a.CAFile = "" }},
		"the wrong kind":    {config.StartTLS, "tls: starttls", func(a *config.Address) { a.Mail.TLS = config.ImplicitTLS }},
		"a wrong password":  {config.StartTLS, "PLAIN [hidden], which", func(a *config.Address) { a.Mail.Password.Text = "hunter2" }},
	} {
		t.Run(name, func(t *testing.T) {
			server, address := serveMail(t, c.offers)
			c.change(&address)
			err := deliver(t.Context(), address, message{ID: "id"})
			wantIn(t, fmt.Sprint(err), c.says)
			if len(server.letters)+len(server.inClear) > 0 || strings.Contains(err.Error(), "hunter2") {
				t.Errorf("%d letters, %d logins in the clear, %v", len(server.letters), len(server.inClear), err)
			}
		})
	}
}

func TestADigestThroughARelayListsEachNotice(t *testing.T) {
	server, address := serveMail(t, config.NoTLS)
	address.Mail.User, address.Mail.Password = "", nil
	must(t, deliver(t.Context(), address, messageOf(notices("job", "ok", 2))))
	wantIn(t, <-server.letters, "Subject: geowatchd job: 2 deliveries were converted", "0.csv was converted", "1.csv was converted")
}

func TestASilentMailServerIsLeftAtAStop(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer folder.Release(listener)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	go func() {
		if conn, err := listener.Accept(); err == nil {
			_, _ = conn.Write([]byte("220 test\r\n"))
			_, _ = conn.Read(make([]byte, 1))
			stop()
			t.Cleanup(func() { folder.Release(conn) })
		}
	}()
	to := &config.Mail{Host: "127.0.0.1", Port: listener.Addr().(*net.TCPAddr).Port, From: "a@example.org", To: "b@example.org"}
	wantIn(t, fmt.Sprint(deliver(ctx, config.Address{Mail: to}, message{ID: "id"})), net.ErrClosed.Error())
}
