package main

import (
	"cmp"
	"encoding/json"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"geowatchd/engine"
	"geowatchd/internal/config"
	"geowatchd/pipeline"
)

// addConfigFlag adds -c to a command that needs a config.
func addConfigFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVarP(path, "config", "c", "", "config `FILE` (default: geowatchd.yaml here, else "+config.SystemPath+")")
}

// addOptionalConfigFlag adds -c to a command that works without one.
func addOptionalConfigFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVarP(path, "config", "c", "", "config `FILE` whose own systems and plugins to use")
}

func optionalConfig(path string) (*config.Config, error) {
	if path == "" {
		return config.Bare(), nil
	}
	return config.Load(path)
}

// jobFlags are the flags that stand for a job's keys.
type jobFlags struct {
	from, to, datum, control string
	// keyed holds the flags that are one key each.
	keyed      []*config.Setting
	set, grids []string
	// files are those that job has read, and omitted is as in config.Job.
	files, omitted []string
}

func (f *jobFlags) addSystems(cmd *cobra.Command, fallback string) {
	cmd.Flags().StringVar(&f.from, "from", fallback, "source `SYSTEM`: EPSG:n, a name, a .prj file, local, or {projection: ...}")
	cmd.Flags().StringVar(&f.to, "to", fallback, "target `SYSTEM`")
}

func (f *jobFlags) addDatum(cmd *cobra.Command, usage string) {
	cmd.Flags().StringVar(&f.datum, "datum", "", usage)
	cmd.Flags().StringVar(&f.control, "control", "", "control table `FILE` to fit the model to, or '{source: FILE, target: FILE}'")
	f.addKey(cmd, "degree", "datum.degree", "degree `N` of a polynomial model")
	cmd.Flags().StringArrayVar(&f.set, "set", nil, "any `KEY=VALUE` of a job, as in read.bad_rows=skip; may be repeated")
}

const (
	datumUsage   = "datum `CHANGE`: none, auto, EPSG:n (several with commas), a model for --control, or the file of a saved fit, a calibration or a grid"
	heightsUsage = "`MODE` for z: keep (default) copies it, scale converts its unit, ellipsoidal carries it through the datum change, " +
		"transform takes it to the target's system of heights, and '{geoid: FILE}' takes a geoid off it"
	epochUsage = "`DATE` of the coordinates, for dated shifts, as 2026.5 or 2026-07-02"
)

// addHeights adds the flags for z, and those that bear on the choice of the way.
func (f *jobFlags) addHeights(cmd *cobra.Command) {
	f.addKey(cmd, "heights", "heights", heightsUsage)
	f.addKey(cmd, "accuracy", "accuracy", "refuse a way whose stated accuracy is unknown, or worse than `METRES`")
	f.addKey(cmd, "epoch", "epoch", epochUsage)
	f.addGrids(cmd)
}

func (f *jobFlags) addGrids(cmd *cobra.Command) {
	cmd.Flags().StringArrayVar(&f.grids, "grids", nil, "folder `DIR` of grid and geoid files; may be repeated")
}

func (f *jobFlags) addKey(cmd *cobra.Command, name, key, usage string) {
	s := &config.Setting{Flag: "--" + name, Key: key}
	cmd.Flags().StringVar(&s.Value, name, "", usage)
	f.keyed = append(f.keyed, s)
}

// settings returns the flags that were given.
func (f *jobFlags) settings() ([]config.Setting, error) {
	all := []config.Setting{
		{Flag: "--from", Key: "source", Value: f.from},
		{Flag: "--to", Key: "target", Value: f.to},
		f.datumSetting(),
		{Flag: "--control", Key: "datum.control", Value: f.control},
	}
	for _, s := range f.keyed {
		all = append(all, *s)
	}
	if len(f.grids) > 0 {
		list, err := json.Marshal(f.grids)
		if err != nil {
			return nil, err
		}
		all = append(all, config.Setting{Flag: "--grids", Key: "grids", Value: string(list)})
	}
	for _, pair := range f.set {
		key, value, _ := strings.Cut(pair, "=")
		if key == "" || value == "" {
			return nil, usagef("--set %s: write KEY=VALUE, as in read.bad_rows=skip", pair)
		}
		all = append(all, config.Setting{Flag: "--set " + key, Key: key, Value: value})
	}
	if f.control != "" && f.datum == "" {
		return nil, usagef("--control needs a model to fit; add --datum with one of %s", strings.Join(engine.ModelNames(), ", "))
	}
	return slices.DeleteFunc(all, func(s config.Setting) bool { return s.Value == "" }), nil
}

// job makes the job that the flags describe.
func (f *jobFlags) job(configPath string) (*pipeline.Job, error) {
	if f.from == "" || f.to == "" {
		return nil, usagef("name both systems, as in --from EPSG:28191 --to EPSG:2039; 'geowatchd crs WORDS' finds their codes")
	}
	cfg, err := optionalConfig(configPath)
	if err != nil {
		return nil, err
	}
	settings, err := f.settings()
	if err != nil {
		return nil, err
	}
	job, err := cfg.Conversion(settings)
	if err != nil {
		return nil, err
	}
	f.files, f.omitted = cfg.Files, job.Omitted
	return job.Pipeline, nil
}

// datumSetting tells apart the things that --datum takes.
func (f *jobFlags) datumSetting() config.Setting {
	s := config.Setting{Flag: "--datum", Key: "datum", Value: f.datum}
	word := strings.ToLower(f.datum)
	info, err := os.Stat(f.datum)
	switch {
	case strings.HasPrefix(word, "{") || strings.HasPrefix(word, "["):
	case f.control != "" || slices.Contains(engine.ModelNames(), word):
		s.Key = "datum.model"
	case word == "none" || word == "auto":
	case err == nil && !info.IsDir() || strings.ContainsAny(word, "./"):
		s.Key = "datum.file"
	case strings.Contains(word, ","):
		s.Value = "[" + f.datum + "]"
	}
	return s
}

// shieldNegativeNumbers lets -67.4 and -0°30' be arguments, by moving a look-up
// command's arguments behind "--". No flag's name starts with a digit.
func shieldNegativeNumbers(root *cobra.Command, args []string) []string {
	negative := func(arg string) bool {
		return len(arg) > 1 && arg[0] == '-' && strings.ContainsRune("0123456789.", rune(arg[1]))
	}
	if !slices.ContainsFunc(args, negative) || slices.Contains(args, "--") {
		return args
	}
	cmd, _, err := root.Find(args[:1])
	if err != nil || cmd == root {
		return args
	}
	flags, plain := []string{args[0]}, []string{"--"}
	for i := 1; i < len(args); i++ {
		arg := args[i]
		if negative(arg) || arg == "-" || !strings.HasPrefix(arg, "-") {
			plain = append(plain, arg)
			continue
		}
		flags = append(flags, arg)
		flag := cmd.Flags().Lookup(strings.TrimPrefix(arg, "--"))
		if len(arg) == 2 {
			flag = cmp.Or(flag, cmd.Flags().ShorthandLookup(arg[1:]))
		}
		if flag != nil && flag.NoOptDefVal == "" && i+1 < len(args) {
			i++
			flags = append(flags, args[i])
		}
	}
	return append(flags, plain...)
}
