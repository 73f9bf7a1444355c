package config

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	_ "geowatchd/formats/csv"
	_ "geowatchd/formats/shp"
)

const plainJob = `version: 1
jobs:
  - name: a
    inbox: in
    outbox: out
    source: wgs84
    target: utm-36n
`

func load(t *testing.T, text string) (*Config, error) {
	t.Helper()
	dir := t.TempDir()
	for _, err := range []error{
		os.WriteFile(filepath.Join(dir, "c.yaml"), []byte(text), 0o666),
		os.Mkdir(filepath.Join(dir, "in"), 0o777),
		os.WriteFile(filepath.Join(dir, "control.csv"), nil, 0o666),
		os.WriteFile(filepath.Join(dir, "in", "control.csv"), nil, 0o666),
		os.Symlink("in", filepath.Join(dir, "link")),
		os.Symlink("in/unborn", filepath.Join(dir, "dangling")),
	} {
		if err != nil {
			t.Fatal(err)
		}
	}
	return Load(filepath.Join(dir, "c.yaml"))
}

func TestErrorsGiveTheLineTheKeyAndAWayOut(t *testing.T) {
	swap := func(old, replacement string) string { return strings.Replace(plainJob, old, replacement, 1) }
	add := func(line string) string { return plainJob + "    " + line + "\n" }
	second := func(inbox, outbox string) string {
		return plainJob + "  - {name: b, inbox: " + inbox + ", outbox: " + outbox + ", source: local, target: local}\n"
	}
	for name, c := range map[string]struct {
		text      string
		line      int
		key, says string
	}{
		"empty":                 {"", 1, "jobs", "- name:"},
		"newer version":         {swap("1", "2"), 1, "version", "upgrade"},
		"unknown key":           {add("setle: 1s"), 8, "jobs.a.setle", `did you mean "settle"`},
		"unknown inner key":     {add("read: {bad_row: skip}"), 8, "jobs.a.read.bad_row", `"bad_rows"`},
		"key twice":             {add("target: wgs84"), 8, "jobs.target", "first on line 7"},
		"missing key":           {swap("    source: wgs84\n", ""), 3, "jobs.a.source", "missing"},
		"time without a unit":   {add("settle: 2"), 8, "jobs.a.settle", "2s"},
		"unknown word":          {add("after: delete"), 8, "jobs.a.after", "move, leave"},
		"unknown format":        {add("write: {format: shape}"), 8, "jobs.a.write.format", `"shp"`},
		"unknown system":        {swap("wgs84", "EPSG:99999"), 6, "jobs.a.source", "99999"},
		"target file":           {swap("utm-36n", "file"), 7, "jobs.a.target", "only source"},
		"differing datums":      {swap("wgs84", "EPSG:28191"), 3, "jobs.a.datum", "EPSG:1074"},
		"foreign operation":     {swap("wgs84", "EPSG:28191") + "    datum: EPSG:1284\n", 8, "jobs.a.datum", "EPSG:1074"},
		"misspelt, any source":  {swap("wgs84", "file") + "    datum: atuo\n", 8, "jobs.a.datum", "auto"},
		"foreign, any source":   {swap("wgs84", "file") + "    datum: EPSG:1071\n", 8, "jobs.a.datum", "EPSG:1071"},
		"model without data":    {add("datum: conformal"), 8, "jobs.a.datum", "control"},
		"control missing":       {add("datum: {model: rigid, control: gone.csv}"), 8, "jobs.a.datum.control", "gone.csv"},
		"control in the inbox":  {add("datum: {model: rigid, control: in/control.csv}"), 8, "jobs.a.datum.control", "move it out"},
		"decimal comma":         {add("datum:\n      model: rigid\n      control: control.csv\n      tolerance: 0,05"), 11, "jobs.a.datum.tolerance", "decimal point"},
		"idle tolerance":        {add("datum: {model: translation, parameters: {tx: 1, ty: 2, tz: 3}, tolerance: 1}"), 8, "jobs.a.datum.tolerance", "no effect"},
		"no convention":         {add("datum: {model: helmert, parameters: {tx: 1, ty: 2, tz: 3, rx: 1, ry: 1, rz: 1, ppm: 0}}"), 8, "jobs.a.datum.convention", "position-vector"},
		"sigma without a fit":   {add("write: {sigma: true}"), 8, "jobs.a.write.sigma", "datum.control"},
		"heights of a grid fit": {add("heights: ellipsoidal\n    datum: {model: complex-polynomial, control: control.csv}"), 8, "jobs.a.heights", "space model"},
		"heights of no unit":    {swap("wgs84", "local") + "    heights: scale\n    datum: {model: rigid, control: {target: control.csv}}", 8, "jobs.a.heights", "keep"},
		"key without a value":   {swap("utm-36n", "{projection: utm, base: wgs84, zone: 37, south}"), 7, "jobs.a.target.south", "no value"},
		"comma in braces":       {add("datum: {model: shift, parameters: {tx: 1,5, ty: 2}}"), 8, "jobs.a.datum.parameters", "decimal point"},
		"misspelt parameter":    {add("datum:\n      model: shift\n      parameters:\n        tx: 1\n        ti: 2"), 12, "jobs.a.datum.parameters.ti", "tx, ty"},
		"lost indent":           {add("read:\n    bad_rows: skip"), 9, "jobs.a.bad_rows", "read.bad_rows"},
		"bare extension":        {add("match: .csv"), 8, "jobs.a.match", `"*.csv"`},
		"patterns in one":       {add(`match: "*.csv, *.shp"`), 8, "jobs.a.match", "as a list"},
		"one column for two":    {add("read: {columns: {x: 2, y: 2}}"), 8, "jobs.a.read.columns", "one for each"},
		"prj missing":           {swap("wgs84", "gone.prj"), 6, "jobs.a.source", "check the path"},
		"short indent":          {swap("    target", "   target") + "    settle: 1s\n", 7, "", "indentation"},
		"open brace":            {add("read: {columns: PNEZD\n    settle: 1s"), 8, "", "close the bracket"},
		"bare star":             {add("match: *csv"), 8, "", "quotes"},
		"space in a code":       {swap("wgs84", "EPSG: 4326"), 6, "", "without a space"},
		"code fence":            {"```yaml\n" + plainJob + "```\n", 1, "", "backticks"},
		"bare Clarke 1880":      {swap("wgs84", "{projection: geographic, ellipsoid: clarke-1880}"), 6, "jobs.a.source.ellipsoid", "benoit"},
		"outbox is inbox":       {swap(": out", ": ./in/"), 5, "jobs.a.outbox", "own inbox"},
		"outbox in inbox":       {swap(": out", ": in/out"), 5, "jobs.a.outbox", "own inbox"},
		"outbox links there":    {swap(": out", ": link/out"), 5, "jobs.a.outbox", "own inbox"},
		"outbox will link":      {swap(": out", ": dangling"), 5, "jobs.a.outbox", "own inbox"},
		"shared inbox":          {second("in", "out2"), 8, "jobs.b.inbox", "job a"},
		"ring of jobs":          {second("out", "in"), 5, "jobs.a.outbox", "a, b"},
		"state in inbox":        {plainJob + "state: in/state\n", 8, "state", "outside"},
		"no port":               {plainJob + "listen: localhost\n", 8, "listen", "127.0.0.1:8734"},
		"backslashes":           {swap(": in", `: \\server\in`), 4, "jobs.a.inbox", "write /"},
		"curly quotes":          {swap(": in", ": “in”"), 4, "jobs.a.inbox", "straight"},
		"tab":                   {swap("    outbox", "\toutbox"), 5, "", "tab"},
		"code page":             {swap("name: a", "name: \xe4"), 3, "", "UTF-8"},
		"two documents":         {plainJob + "---\n" + plainJob, 8, "", "one list"},
		"merges itself":         {"jobs:\n  - &j {<<: *j}\n", 2, "jobs", "merges"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := load(t, c.text)
			var fault *Error
			if !errors.As(err, &fault) {
				t.Fatalf("got %v, want a config error", err)
			}
			if fault.Line != c.line || fault.Key != c.key || !strings.Contains(fault.Err.Error(), c.says) {
				t.Errorf("got %v\nwant line %d, key %q and the words %q", err, c.line, c.key, c.says)
			}
		})
	}
}

func TestAConfigReadsTheSameHoweverItWasSaved(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plainJob)
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"plain": plainJob, "byte-order mark": "\uFEFF" + plainJob, "UTF-16": utf16,
		"CRLF":            strings.ReplaceAll(plainJob, "\n", "\r\n"),
		"no-break spaces": strings.ReplaceAll(plainJob, " ", "\u00a0"),
		"document marks":  "---\n" + plainJob + "---\n",
	} {
		c, err := load(t, text)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		job, dir := c.Jobs[0], filepath.Dir(c.Path)
		if job.Name != "a" || job.Inbox != filepath.Join(dir, "in") || job.Settle != 2*time.Second || job.Patience != 10*time.Minute ||
			!strings.HasPrefix(job.Pipeline.Target.String(), "EPSG:32636") {
			t.Errorf("%s: read as %+v", name, job)
		}
	}
}

func TestJobsMayShareSettingsAndFeedEachOther(t *testing.T) {
	c, err := load(t, `
jobs:
  - &first {name: a, inbox: in, outbox: mid, source: wgs84, target: utm-36n, settle: 0s, match: "*.CSV"}
  - {<<: *first, name: b, inbox: mid, outbox: out, source: utm-36n}
`)
	if err != nil {
		t.Fatal(err)
	}
	b := c.Jobs[1]
	if b.Settle != 0 || !b.Pipeline.Source.Equal(b.Pipeline.Target) {
		t.Errorf("the merged job is %+v", b)
	}
	if !b.Selects("Survey.csv") || b.Selects("survey.shp") {
		t.Errorf("match %q selects the wrong files", b.Match)
	}
}

func TestStateFollowsSystemd(t *testing.T) {
	want := t.TempDir()
	t.Setenv("STATE_DIRECTORY", want)
	if c, err := load(t, plainJob); err != nil || c.StateDir != want {
		t.Errorf("got %+v, %v; want the state in %s", c, err, want)
	}
}

func TestHarmlessSettingsPass(t *testing.T) {
	for _, lines := range []string{
		"write: {format: shp, decimals: 4, angles: dd, existing: keep}",
		"read:\n    write:\n    datum: null",
		"heights: ellipsoidal\n    datum: {model: translation, control: control.csv}",
		`match: ["*.shp", "*.dbf", "*.t?t", "points.csv", "*"]`,
		"match: '*.cvs'\n    read: {format: csv}",
	} {
		if c, err := load(t, plainJob+"    "+lines+"\n"); err != nil {
			t.Errorf("%s: %v", lines, err)
		} else if doubts := c.Jobs[0].Doubts; len(doubts) > 0 {
			t.Errorf("%s: %v", lines, doubts)
		}
	}
}

func TestLikelySlipsAreDoubted(t *testing.T) {
	c, err := load(t, strings.Replace(plainJob, ": out", ": control.csv", 1)+"    match: '*.cvs'\n")
	if err != nil {
		t.Fatal(err)
	}
	got := errors.Join(c.Jobs[0].Doubts...)
	for _, want := range []string{":5: jobs.a.outbox", "name a folder", ":8: jobs.a.match", ".cvs"} {
		if got == nil || !strings.Contains(got.Error(), want) {
			t.Errorf("got %v, want %q", got, want)
		}
	}
}
