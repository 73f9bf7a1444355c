//go:build unix

package plugin

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"geowatchd/formats"
	_ "geowatchd/formats/csv"
	"geowatchd/formats/formattest"
	_ "geowatchd/formats/shp"
	"geowatchd/internal/testenv"
)

// scripted returns a plugin whose commands are a script, with {in} as $1 and {out} as $2.
func scripted(t *testing.T, via, script string) Plugin {
	f, _ := formats.Default().Lookup(via)
	c := Command{Args: []string{testenv.Tool(t, "sh"), "-c", script, "sh", In, Out, Sheet}, Via: f}
	return Plugin{Name: "own", Extensions: []string{".own"}, Timeout: time.Minute, Read: &c, Write: new(c)}
}

func file(name, text string) formats.File {
	return formats.File{Name: name, SizeBytes: int64(len(text)), Data: strings.NewReader(text)}
}

var survey = formats.Delivery{file("-rf survey.OWN", "name,x,y\nA,1,2\n")}

// tryOpen opens and closes a delivery, and wants no scratch file left.
func tryOpen(t *testing.T, p Plugin, d formats.Delivery, o formats.ReadOptions) (warnings []string, err error) {
	t.Helper()
	o.ScratchDir, o.Notes = t.TempDir(), new(formats.Notes)
	r, err := p.open(d, o)
	if err == nil {
		err = r.Close()
	}
	if left, _ := os.ReadDir(o.ScratchDir); len(left) > 0 {
		t.Errorf("scratch files are left: %v", left)
	}
	return o.Notes.Warnings, err
}

func TestSharedSuiteThroughOneFile(t *testing.T) {
	f := Formats([]Plugin{scripted(t, "csv", `cp "$1" "$2"`)})[0]
	f.Text = true
	formattest.Run(t, f)
}

func TestSharedSuiteThroughSeveralFiles(t *testing.T) {
	p := scripted(t, "shp", `cp "$1" "$2" && cp "${1%.*}.shx" "${1%.*}.dbf" "${1%.*}.cpg" . && for e in shx dbf cpg; do mv input.$e "${2%.*}.$e"; done`)
	p.Sidecars = []string{".shx", ".dbf", ".cpg"}
	formattest.Run(t, Formats([]Plugin{p})[0])
}

func TestACommandSeesOnlyFixedNames(t *testing.T) {
	t.Setenv("NOTIFY_SOCKET", "the daemon's")
	p := scripted(t, "csv", `cp "$1" "$2"; case $1 in /*) echo "${1##*/} ${2##*/} $# [$3] [$NOTIFY_SOCKET]" $(ls "${1%/*}");; esac`)
	p.Sidecars = []string{".own.aux"}
	d := append(slices.Clone(survey), file("-rf survey.own.AUX", "x"), file("-rf survey.other", "x"))
	for sheet, want := range map[string]string{"": "2 []", "a {in} b": "3 [a {in} b]"} {
		want = "plugin own: input.own output.csv " + want + " [] input.own input.own.aux"
		if got, err := tryOpen(t, p, d, formats.ReadOptions{Sheet: sheet}); err != nil || !slices.Equal(got, []string{want}) {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestAFailedCommandIsTheFilesFault(t *testing.T) {
	for script, want := range map[string]string{
		`echo "cannot read $1" >&2; exit 3`: "sh failed (exit status 3)\nIt printed:\n  cannot read -rf survey.own\nTry this.",
		`kill -SEGV $$`:                     "segmentation fault",
		`true`:                              "wrote no .csv file",
		`: > "$2"`:                          "left {out} empty",
		`rm -r "${2%/*}"`:                   "wrote no .csv file",
		`ln -s "$1" "$2"`:                   "not a plain file",
		`mkfifo "$2"`:                       "not a plain file",
		`cp "$1" "$2"; cp "$1" "${2%/*}/roads.csv"`:   `2 files ("output.csv", "roads.csv")`,
		`cp "$1" "$2"; seq -f 'n%g' 99; echo LOST it`: `printed "LOST it"`,
		`printf 'x,y\n1,2\n\0\0' > "$2"`:              "not whole",
		`printf 'a\033[2Jb'; exit 1`:                  "a [2Jb",
	} {
		p := scripted(t, "csv", script)
		p.Read.Hint, p.Read.FailOn = "Try this.", regexp.MustCompile("^LOST")
		_, err := tryOpen(t, p, survey, formats.ReadOptions{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", script, err, want)
		}
		if errors.As(err, new(*fs.PathError)) || errors.As(err, new(syscall.Errno)) || errors.Is(err, formats.ErrIncomplete) {
			t.Errorf("%s: the daemon would try again after %v", script, err)
		}
	}
}

func TestAProgramThatIsGoneIsTheMachinesFault(t *testing.T) {
	p := scripted(t, "csv", "")
	p.Read.Args[0] = filepath.Join(t.TempDir(), "gone")
	if _, err := tryOpen(t, p, survey, formats.ReadOptions{}); !errors.As(err, new(*fs.PathError)) {
		t.Errorf("got %v", err)
	}
}

func TestWhatACommandPrintsIsBounded(t *testing.T) {
	p := scripted(t, "csv", `echo first; head -c 3000000 /dev/zero | tr '\0' x; seq -f 'line %g' 50000; echo last; exit 1`)
	_, err := tryOpen(t, p, survey, formats.ReadOptions{})
	if text := err.Error(); len(text) > 2000 || !strings.Contains(text, "first") || !strings.HasSuffix(text, "last") || !strings.Contains(text, "more lines") {
		t.Errorf("got %d bytes: %.2000s", len(text), text)
	}
}

func TestOnlyTellingLinesBecomeWarnings(t *testing.T) {
	p := scripted(t, "csv", `cp "$1" "$2"; printf '0...50...100 - done.\n 10%%\r 20%%\rVersion 2\nfield dropped\nfield dropped\n'`)
	p.Read.Ignore = regexp.MustCompile("^Version")
	if got, err := tryOpen(t, p, survey, formats.ReadOptions{}); err != nil || !slices.Equal(got, []string{"plugin own: field dropped"}) {
		t.Errorf("got %q, %v", got, err)
	}
}

// Each script starts a child that holds a pipe open for as long as it lives.
func TestACommandsChildrenEndWithIt(t *testing.T) {
	for _, c := range []struct{ title, rest, want string }{
		{"time limit", "wait", "raise the plugin's timeout"},
		{"stop", "wait", context.Canceled.Error()},
		{"left behind", `cp "$1" "$2"`, "still at work"},
	} {
		t.Run(c.title, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), "pipe")
			if err := syscall.Mkfifo(path, 0o600); err != nil {
				t.Fatal(err)
			}
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			p := scripted(t, "csv", `trap '' TERM; sleep 600 3> "$3" & `+c.rest)
			if c.title == "time limit" {
				p.Timeout = 2 * time.Second
			}
			ended := make(chan error)
			go func() {
				pipe, err := os.Open(path)
				if c.title == "stop" {
					cancel()
				}
				if err == nil {
					_, err = io.ReadAll(pipe)
					err = errors.Join(err, pipe.Close())
				}
				ended <- err
			}()
			if _, err := tryOpen(t, p, survey, formats.ReadOptions{Env: formats.Env{Context: ctx}, Sheet: path}); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
			select {
			case err := <-ended:
				if err != nil {
					t.Error(err)
				}
			case <-time.After(time.Minute):
				t.Error("the child lives on")
			}
		})
	}
}

type discard struct{}

func (discard) Create(string) (formats.Output, error) { return nil, errors.ErrUnsupported }

func TestAWriterPublishesNothingThatIsInDoubt(t *testing.T) {
	for script, want := range map[string]string{
		`true`:                                  "wrote no file",
		`: > "$2"`:                              "left {out} empty",
		`cp "$1" "$2"; cp "$1" "${2%.*}.extra"`: "under sidecars",
		`cp "$1" "$2"; exit 1`:                  "exit status 1",
	} {
		env := formats.Env{ScratchDir: t.TempDir()}
		w, err := scripted(t, "csv", script).create(discard{}, formats.Schema{Geometry: formats.Point}, formats.WriteOptions{Env: env})
		if err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(w.Finish(), w.Close()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", script, err, want)
		}
		if left, _ := os.ReadDir(env.ScratchDir); len(left) > 0 {
			t.Errorf("%s: scratch files are left: %v", script, left)
		}
	}
}
