package main

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"geowatchd/internal/config"
	"geowatchd/internal/testenv"
)

// copyOfConfigs returns a folder that holds the example jobs, as a clone does.
func copyOfConfigs(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	must(t, os.CopyFS(filepath.Join(dir, "configs"), os.DirFS(filepath.Join(testenv.Root(), "configs"))))
	return dir
}

func TestEveryExampleJobConvertsItsSamples(t *testing.T) {
	dir := copyOfConfigs(t)
	top, err := filepath.Glob(filepath.Join(dir, "configs", "*.yaml"))
	must(t, err)
	nested, err := filepath.Glob(filepath.Join(dir, "configs", "papers", "*.yaml"))
	must(t, err)
	for _, path := range append(top, nested...) {
		t.Run(filepath.Base(path), func(t *testing.T) {
			cfg, err := config.Load(path)
			must(t, err)
			for _, job := range cfg.Jobs {
				must(t, os.CopyFS(job.Inbox, os.DirFS(filepath.Join(filepath.Dir(path), "samples", job.Name))))
			}
			geowatchd(t, dir, "run", "--once", "-c", path)
			for _, job := range cfg.Jobs {
				if reports, _ := fs.Glob(os.DirFS(job.Outbox), "*.report.json"); len(reports) == 0 {
					t.Errorf("job %s converted nothing", job.Name)
				}
			}
		})
	}
}

func TestEveryCommandShowsAnExample(t *testing.T) {
	for _, cmd := range newRootCommand().Commands() {
		if !cmd.Hidden && !strings.Contains(cmd.Example, "geowatchd "+cmd.Name()) {
			t.Errorf("the help of %s has no example", cmd.Name())
		}
	}
}

var (
	codeBlock = regexp.MustCompile("(?ms)^```(\\w+)\n(.*?)^```")
	localLink = regexp.MustCompile(`\]\(([^):#]+)(#[^)]*)?\)`)
)

// TestManual runs each console block of the manual, checks each whole config,
// and follows each link.
func TestManual(t *testing.T) {
	pages, err := filepath.Glob(filepath.Join(testenv.Root(), "docs", "*.md"))
	must(t, err)
	for _, page := range append(pages, filepath.Join(testenv.Root(), "README.md")) {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			dir, text := copyOfConfigs(t), readText(t, page)
			for _, block := range codeBlock.FindAllStringSubmatch(text, -1) {
				switch language, body := block[1], block[2]; {
				case language == "console":
					t.Run("", func(t *testing.T) { runSession(t, dir, body) })
				case language == "yaml" && strings.HasPrefix(body, "version: 1"):
					must(t, os.WriteFile(filepath.Join(dir, "configs", "page.yaml"), []byte(body), 0o666))
					geowatchd(t, dir, "check", "-c", filepath.Join("configs", "page.yaml"))
				}
			}
			for _, link := range localLink.FindAllStringSubmatch(codeBlock.ReplaceAllString(text, ""), -1) {
				if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
					t.Errorf("the link to %s leads nowhere", link[1])
				}
			}
		})
	}
}

// lendBritishGrids stands in for a download, with the sample cuts of southern England.
func lendBritishGrids(t *testing.T, dir string) {
	t.Helper()
	must(t, os.MkdirAll(dir, 0o777))
	for _, name := range []string{"uk_os_OSGM15_GB.tif", "uk_os_OSTN15_NTv2_OSGBtoETRS.tif"} {
		must(t, os.Symlink(testenv.Shared(t, "samples", "grids", "gtg", "crop_south_"+name), filepath.Join(dir, name)))
	}
}

// runSession runs each "$ " line, and wants each line below it in the output.
func runSession(t *testing.T, dir, session string) {
	t.Helper()
	var command, output string
	for line := range strings.Lines(strings.ReplaceAll(session, "\\\n", " ")) {
		line = strings.TrimSpace(line)
		if job, ok := strings.CutPrefix(line, "$ geowatchd grids fetch -c "); ok {
			lendBritishGrids(t, filepath.Join(dir, filepath.Dir(job), "grids"))
			continue
		} else if strings.HasPrefix(line, "$ geowatchd grids fetch") {
			t.Fatalf("%s would use the network", line)
		}
		if rest, ok := strings.CutPrefix(line, "$ "); ok {
			shell := exec.CommandContext(t.Context(), testenv.Tool(t, "sh"), "-c", rest)
			shell.Dir = dir
			out, err := shell.CombinedOutput()
			command, output = rest, string(out)
			// An example of a refusal shows the message.
			if err != nil && !strings.Contains(session, "\ngeowatchd: ") {
				t.Errorf("%s: %v\n%s", command, err, output)
			}
			continue
		}
		for part := range strings.SplitSeq(line, "...") {
			if !strings.Contains(output, strings.TrimSpace(part)) {
				t.Errorf("%s does not print %q, but:\n%s", command, part, output)
			}
		}
	}
}
