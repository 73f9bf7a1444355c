package config

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxSecretBytes = 1 << 20

// Secret is a text that no error, log or status may show. One field is set.
type Secret struct {
	Text string
	File string
	// Credential is the name that the unit's LoadCredential= gives it.
	Credential string
}

// Place says where the secret is kept.
func (s *Secret) Place() string {
	if s.Credential != "" {
		return "the credential " + s.Credential
	}
	return s.File
}

// Read returns the secret as it is now, so that a changed one needs no reload.
func (s *Secret) Read() (string, error) {
	if s.Text != "" {
		return s.Text, nil
	}
	path := s.File
	if s.Credential != "" {
		dir := os.Getenv("CREDENTIALS_DIRECTORY")
		if dir == "" {
			return "", fmt.Errorf("%s is there only under systemd, with LoadCredential=%s:FILE in the unit", s.Place(), s.Credential)
		}
		path = filepath.Join(dir, s.Credential)
	}
	data, err := readSmallFile(path, maxSecretBytes)
	if err == nil {
		data, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	}
	if err != nil {
		return "", fmt.Errorf("the secret cannot be read: %w", err)
	}
	text := strings.TrimRight(string(data), "\r\n")
	if text == "" || strings.ContainsAny(text, "\r\n") {
		return "", fmt.Errorf("%s must hold the secret alone, on one line", s.Place())
	}
	return text, nil
}

func readSecret(v value) *Secret {
	const forms = "{file: PATH} or, under systemd, {credential: NAME}"
	if !v.isMapping() || len(v.node.Content) != 2 || v.node.Content[0].Value != "file" && v.node.Content[0].Value != "credential" {
		v.failf("a secret is kept outside the config; write %s", forms)
		return nil
	}
	if v.node.Content[0].Value == "file" {
		return &Secret{File: v.at("file").path()}
	}
	name := v.at("credential")
	if name.text() != filepath.Base(name.text()) {
		name.failf("this is not the name of a credential; write %s", forms)
	}
	return &Secret{Credential: name.text()}
}

// allowAmongSecrets is allow where a slip may have made a secret the value, or a
// key, as "password:text" without a space does. Neither is then repeated.
func (v value) allowAmongSecrets(example string, known ...string) {
	if !v.isMapping() {
		v.failf("expected keys with values, as in %s", example)
		return
	}
	for _, e := range v.entries() {
		if !isWord(strings.ToLower(e.name), "_") || e.blank && !strings.HasPrefix(e.name, nearest(e.name, known)) {
			v.line = e.line
			v.failf("something here is not one of the keys %s; write a space after each key's colon, and quotes around a value with a comma", strings.Join(known, ", "))
		}
	}
	v.allow(known...)
}
