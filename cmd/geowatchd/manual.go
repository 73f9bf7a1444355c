//go:build manual

package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"

	"geowatchd/internal/buildinfo"
)

// A build with the tag "manual" only writes the man pages and the shell
// completions into the folder that it is given. The shipped program is thus
// spared the Markdown converter behind them.
func init() {
	if err := writeManual(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(exitFailed)
	}
	os.Exit(0)
}

const manualEnd = `

# EXIT STATUS
0 when done, warnings included; 1 when a file or a fit failed; 2 for wrong usage or a wrong config.

# FILES
/etc/geowatchd/geowatchd.yaml is the config of the service, /var/lib/geowatchd its state, and
/usr/share/doc/geowatchd holds the manual.`

func writeManual(dir string) error {
	man := filepath.Join(dir, "man")
	if err := os.MkdirAll(man, 0o755); err != nil {
		return err
	}
	root := newRootCommand()
	root.DisableAutoGenTag = true
	// Help is plain text, and the man pages are made from Markdown.
	literal := strings.NewReplacer("*", `\*`, "_", `\_`, "<", `\<`, "`", "\\`")
	for _, cmd := range append([]*cobra.Command{root}, root.Commands()...) {
		cmd.Long = literal.Replace(cmd.Long)
	}
	root.Long += manualEnd
	return errors.Join(
		doc.GenManTree(root, &doc.GenManHeader{Section: "1", Source: "geowatchd " + buildinfo.Version(), Manual: "geowatchd manual"}, man),
		root.GenBashCompletionFileV2(filepath.Join(dir, "geowatchd.bash"), true),
		root.GenZshCompletionFile(filepath.Join(dir, "geowatchd.zsh")),
		root.GenFishCompletionFile(filepath.Join(dir, "geowatchd.fish"), true),
	)
}
