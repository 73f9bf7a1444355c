package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/mail"
	"net/url"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"geowatchd/internal/delivery"
)

// Stalled is the event of a job that a fault of the machine holds up. The other
// events are the statuses of a delivery.
const Stalled = "stalled"

// events has the default ones first.
var events = []string{delivery.Failed, delivery.Warning, Stalled, delivery.OK}

// Receiver is one that is told of events.
type Receiver struct {
	When []string
	Address
}

// Address is the way to a receiver. One of Webhook, Command and Mail is set.
type Address struct {
	Webhook *Secret
	// Command runs in Dir.
	Command []string
	Dir     string
	Mail    *Mail
	// CAFile has the certificates to trust in place of the system's.
	CAFile string
}

// Mail goes to one address, so that one that is refused holds up no other.
type Mail struct {
	Host     string
	Port     int
	TLS      string
	From, To string
	User     string
	Password *Secret
}

// The values of Mail.TLS.
const (
	StartTLS    = "starttls"
	ImplicitTLS = "implicit"
	NoTLS       = "none"
)

// The ports of mail submission (RFC 8314), and of a relay.
const (
	startTLSPort    = 587
	implicitTLSPort = 465
	relayPort       = 25
)

// String names a receiver, without what may be secret: a URL's login, path and
// query, and a command's arguments.
func (a Address) String() string {
	switch {
	case a.Mail != nil:
		return fmt.Sprintf("mail to %s through %s", a.Mail.To, net.JoinHostPort(a.Mail.Host, strconv.Itoa(a.Mail.Port)))
	case a.Webhook == nil:
		return "command " + filepath.Base(a.Command[0])
	}
	if u, err := ParseWebhook(a.Webhook.Text); err == nil {
		return "webhook " + u.Scheme + "://" + u.Host
	}
	return "webhook in " + a.Webhook.Place()
}

// ParseWebhook checks a URL. Its error does not repeat it.
func ParseWebhook(text string) (*url.URL, error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || strings.Contains(text, " ") {
		return nil, errors.New(`this is not a web address; write one such as "https://example.org/hook", in quotes and without spaces`)
	}
	return u, nil
}

// readReceivers reads the notify section. Entries with one address become one receiver.
func readReceivers(v value) (receivers []Receiver) {
	for _, item := range v.items() {
		item.allowAmongSecrets(`{webhook: "https://example.org/hook"}`, "when", "webhook", "command", "mail", "ca")
		if !item.ok() {
			return nil
		}
		when := readEvents(item.at("when"))
		for _, address := range readAddresses(item) {
			n := slices.IndexFunc(receivers, func(r Receiver) bool { return reflect.DeepEqual(r.Address, address) })
			if n < 0 {
				n, receivers = len(receivers), append(receivers, Receiver{Address: address})
			}
			both := slices.Concat(receivers[n].When, when)
			receivers[n].When = slices.DeleteFunc(slices.Clone(events), func(e string) bool { return !slices.Contains(both, e) })
		}
	}
	return receivers
}

func readEvents(v value) (when []string) {
	if !v.present() {
		return events[:3]
	}
	for _, item := range v.items() {
		when = append(when, item.choice(events...))
	}
	if len(when) == 0 {
		v.failf("the list is empty; name some of %s", strings.Join(events, ", "))
	}
	return when
}

func readAddresses(v value) (addresses []Address) {
	webhook, command, byMail := v.at("webhook"), v.at("command"), v.at("mail")
	if given := slices.DeleteFunc([]value{webhook, command, byMail}, func(v value) bool { return !v.present() }); len(given) != 1 {
		v.failf("a receiver needs exactly one of webhook, command and mail; start each receiver with \"- \"")
		return nil
	}
	var a Address
	if ca := v.at("ca"); ca.present() && command.present() {
		ca.failf("a command takes no certificates; remove this key")
	} else if ca.present() {
		a.CAFile = ca.path()
	}
	switch {
	case webhook.isMapping():
		a.Webhook = readSecret(webhook)
	case webhook.present():
		a.Webhook = &Secret{Text: strings.TrimSpace(webhook.node.Value)}
		_, err := ParseWebhook(a.Webhook.Text)
		webhook.check(err)
	case command.present():
		a.Command, a.Dir = noticeCommand(command), v.doc.dir
	default:
		for _, m := range readMail(byMail) {
			addresses = append(addresses, Address{Mail: &m, CAFile: a.CAFile})
		}
		return addresses
	}
	return []Address{a}
}

// noticeCommand has no placeholder for a file's name, which in an argument could
// become an option, or a shell's code.
func noticeCommand(v value) (args []string) {
	if !v.isList() || len(v.node.Content) == 0 {
		v.failf("there is no shell, so write the program and each argument as an item of a list, as in [logger, -t, survey]")
		return nil
	}
	for _, item := range v.items() {
		arg := item.verbatim()
		for _, field := range []string{"event", "job", "file", "message", "id"} {
			if strings.Contains(strings.ReplaceAll(arg, "${", ""), "{"+field+"}") {
				item.failf("{%s} is not filled in; the command finds it on standard input, and in the variable GEOWATCHD_%s", field, strings.ToUpper(field))
			}
		}
		args = append(args, strings.ReplaceAll(arg, configFolder, v.doc.dir))
	}
	if v.ok() {
		args[0] = findProgram(v.items()[0], args[0])
	}
	return args
}

func readMail(v value) (mails []Mail) {
	v.allowAmongSecrets("{server: mail.example.org, from: gis@example.org, to: office@example.org}", "server", "tls", "from", "to", "user", "password")
	if !v.ok() {
		return nil
	}
	m := Mail{TLS: v.at("tls").choice(StartTLS, ImplicitTLS, NoTLS), From: mailAddress(v.need("from", "gis@example.org")), User: v.at("user").text()}
	if m.Host, m.Port = mailServer(v.need("server", "mail.example.org")); m.TLS == "" && m.Port == implicitTLSPort {
		m.TLS = ImplicitTLS
	}
	m.TLS = cmp.Or(m.TLS, StartTLS)
	m.Port = cmp.Or(m.Port, map[string]int{StartTLS: startTLSPort, ImplicitTLS: implicitTLSPort, NoTLS: relayPort}[m.TLS])
	if m.User != "" || v.at("password").present() {
		v.need("user", "gis")
		if m.Password = readSecret(v.need("password", "{file: mail-password}")); m.TLS == NoTLS {
			v.at("tls").failf("a password is never sent without TLS; remove this key, or user and password")
		}
	}
	to := v.need("to", "office@example.org")
	for _, item := range to.items() {
		m.To = mailAddress(item)
		mails = append(mails, m)
	}
	if len(mails) == 0 {
		to.failf("the list is empty; name an address")
	}
	return mails
}

// mailServer returns the port 0 where none is written.
func mailServer(v value) (host string, port int) {
	u, err := url.Parse("//" + v.text())
	if err == nil && u.Port() != "" {
		port, err = strconv.Atoi(u.Port())
	}
	if err != nil || u.Host != v.text() || u.Hostname() == "" || port > 65535 {
		v.failf("this is not a host's name; write one such as mail.example.org, or mail.example.org:587")
		return "", 0
	}
	return u.Hostname(), port
}

func mailAddress(v value) string {
	if _, err := mail.ParseAddress(v.text()); err != nil {
		v.failf("%q is not one mail address; write one such as office@example.org, and several as a list", v.text())
	}
	return v.text()
}
