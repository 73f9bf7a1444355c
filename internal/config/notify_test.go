package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReceivers(t *testing.T) {
	c, err := load(t, plainJob+`notify:
  - {when: ok, webhook: "https://me:pw@example.org:8443/a?b"}
  - {when: [stalled, failed], webhook: "https://me:pw@example.org:8443/a?b"}
  - webhook: {credential: hook}
  - mail: {server: "example.org:465", from: a@example.org, to: [b@example.org, c@example.org]}
  - mail: {server: example.org, from: a@example.org, to: b@example.org, user: a, password: {file: pw}}
`)
	if err != nil {
		t.Fatal(err)
	}
	var got strings.Builder
	for _, r := range c.Receivers {
		if fmt.Fprint(&got, r, " ", r.When); r.Mail != nil {
			got.WriteString(" " + r.Mail.TLS)
		}
		got.WriteString("\n")
	}
	const want = `webhook https://example.org:8443 [failed stalled ok]
webhook in the credential hook [failed warning stalled]
mail to b@example.org through example.org:465 [failed warning stalled] implicit
mail to c@example.org through example.org:465 [failed warning stalled] implicit
mail to b@example.org through example.org:587 [failed warning stalled] starttls
`
	if got.String() != want {
		t.Errorf("got\n%swant\n%s", &got, want)
	}
}

func TestAFaultyReceiverIsExplainedWithoutItsSecret(t *testing.T) {
	const mail = "mail: {server: example.org, from: a@example.org, to: b@example.org, "
	for text, says := range map[string]string{
		`https://example.org/hunter2`:                         "keys with values",
		`{webhook: example.org/hunter2}`:                      "not a web address",
		`{webhook: “https://example.org/hunter2”}`:            "not a web address",
		`{webhook: "https://example.org/%zzhunter2"}`:         "not a web address",
		`{webhook: https://example.org/a,hunter2}`:            "quotes around",
		`{webhook:https://example.org/hunter2}`:               "a space after",
		`{webhook: [https://example.org/hunter2]}`:            "not a web address",
		`{webhok: https://example.org/hunter2}`:               `did you mean "webhook"`,
		`{webhook: https://example.org/hunter2, when: fail}`:  `did you mean "failed"`,
		`{webhook: https://example.org/hunter2, when: []}`:    "empty",
		`{webhook: https://example.org/hunter2, command: []}`: "exactly one",
		`{when: ok}`:                                            "exactly one",
		`command: curl hunter2`:                                 "no shell",
		`command: [go, "{file}", hunter2]`:                      "GEOWATCHD_FILE",
		`mail: smtp://a:hunter2@example.org`:                    "keys with values",
		`mail: {server: "a:hunter2@b", from: a@b.c, to: a@b.c}`: "host's name",
		`mail: {server: b, from: a@b.c, to: "a@b.c, d@b.c"}`:    "as a list",
		mail + `user: a, password: hunter2}`:                    "outside the config",
		mail + `user: a, password: {hunter2}}`:                  "outside the config",
		mail + `user: a, password:hunter2}`:                     "a space after",
		mail + `user: a}`:                                       "password: {file",
		mail + `password: {file: p}}`:                           "user: gis",
		mail + `user: a, password: {credential: ../p}}`:         "name of a credential",
		mail + `user: a, password: {file: p}, tls: none}`:       "without TLS",
	} {
		_, err := load(t, plainJob+"notify:\n  - "+text+"\n")
		if got := fmt.Sprint(err); !strings.Contains(got, says) || !strings.Contains(got, "c.yaml:9: notify") || strings.Contains(got, "hunter2") {
			t.Errorf("%s: got %q, want %q", text, got, says)
		}
	}
}

func TestASecretIsReadAsEditorsSaveIt(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("CREDENTIALS_DIRECTORY", dir)
	for saved, want := range map[string]string{"a b ": "a b ", "ab\n": "ab", "\ufeffab\r\n": "ab", "\xff\xfea\x00b\x00": "ab", "\n": "", "a\nb\n": ""} {
		if err := os.WriteFile(filepath.Join(dir, "s"), []byte(saved), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := (&Secret{Credential: "s"}).Read(); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v; want %q", saved, got, err, want)
		}
	}
}
