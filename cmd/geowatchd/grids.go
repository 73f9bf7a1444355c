package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"geowatchd/engine"
	"geowatchd/internal/config"
	"geowatchd/internal/folder"
	"geowatchd/internal/gridstore"
	"geowatchd/pipeline"
)

// gridFlags say whose grids are meant: those of two systems, or of a config's jobs.
type gridFlags struct {
	jobFlags
	configPath, jobName string
}

func (f *gridFlags) add(cmd *cobra.Command) {
	addConfigFlag(cmd, &f.configPath)
	cmd.Flags().StringVar(&f.jobName, "job", "", "`NAME` of the one job of the config that is meant")
	f.addSystems(cmd, "")
	cmd.Flags().StringVar(&f.datum, "datum", "", "the `OPERATIONS` that are meant, as EPSG:n (default: those that auto may take)")
	f.addKey(cmd, "heights", "heights", "`MODE` for z (default transform, so that geoids count)")
	f.addKey(cmd, "epoch", "epoch", epochUsage)
	f.addGrids(cmd)
}

// gridNeeds are the grids that would serve one job.
type gridNeeds struct {
	title string
	job   *pipeline.Job
	ways  []engine.GridWay
	// folder is where its grids go, or "".
	folder string
}

func (f *gridFlags) needs() (all []gridNeeds, err error) {
	cfg := config.BareForGrids()
	if f.configPath != "" || f.from+f.to == "" {
		if cfg, err = config.LoadForGrids(f.configPath); err != nil {
			return nil, err
		}
	}
	if all, err = f.jobs(cfg); err != nil {
		return nil, err
	}
	for i := range all {
		n := &all[i]
		if n.ways, err = n.job.GridWays(); err == nil && n.job.Grids != nil {
			var g engine.Grids
			g, err = n.job.Grids()
			n.folder = g.Folder
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", n.title, err)
		}
	}
	return all, nil
}

func (f *gridFlags) jobs(cfg *config.Config) (all []gridNeeds, err error) {
	settings, err := f.settings()
	switch {
	case err != nil:
		return nil, err
	case f.from+f.to == "" && len(settings) > 0:
		return nil, usagef("%s cannot change a config's jobs; set %s in the config, or name the systems with --from and --to", settings[0].Flag, settings[0].Key)
	case f.from+f.to == "":
		jobs := cfg.Jobs
		if f.jobName != "" {
			job, err := cfg.Job(f.jobName)
			if err != nil {
				return nil, err
			}
			jobs = []*config.Job{job}
		}
		for _, job := range jobs {
			all = append(all, gridNeeds{title: "job " + job.Name, job: job.Pipeline})
		}
		return all, nil
	case f.from == "" || f.to == "":
		return nil, usagef("name both systems, as in --from EPSG:4937 --to EPSG:27700+5701; 'geowatchd crs WORDS' finds their codes")
	}
	if !slices.ContainsFunc(settings, func(s config.Setting) bool { return s.Key == "heights" }) {
		settings = append(settings, config.Setting{Flag: "--heights", Key: "heights", Value: string(engine.HeightsTransform)})
	}
	job, err := cfg.Conversion(settings)
	if err != nil {
		return nil, err
	}
	return []gridNeeds{{title: "From " + f.from + " to " + f.to, job: job.Pipeline}}, nil
}

func newGridsCommand() *cobra.Command {
	var flags gridFlags
	cmd := &cobra.Command{
		Use:   "grids",
		Short: "List the grids and geoids that would serve, and which are at hand",
		Long: "Lists the grid files of the official ways between two systems, or of a config's jobs, the best first:\n" +
			"their accuracy, their area, and whether a folder of grids has them.",
		Example: "  geowatchd grids --from EPSG:4937 --to EPSG:27700+5701 --grids grids\n  geowatchd grids -c geowatchd.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			all, err := flags.needs()
			for _, n := range all {
				n.print(cmd.OutOrStdout())
			}
			if slices.ContainsFunc(all, func(n gridNeeds) bool { return len(n.missing(true)) > 0 }) {
				fmt.Fprintln(cmd.OutOrStdout(), "'geowatchd grids fetch' with the same flags downloads those that can be fetched.")
			}
			return err
		},
	}
	flags.add(cmd)
	cmd.AddCommand(newGridsFetchCommand())
	return cmd
}

func (n gridNeeds) print(w io.Writer) {
	fmt.Fprintln(w, n.title)
	switch {
	case n.job.Source == nil:
		fmt.Fprintln(w, "  Its grids follow from the system that each delivery declares; list them with --from and --to.")
	case len(n.ways) == 0:
		fmt.Fprintln(w, "  No registered grid would serve.")
	}
	for _, way := range n.ways {
		accuracy := "accuracy unknown"
		if way.AccuracyM >= 0 {
			accuracy = fmt.Sprintf("%g m", way.AccuracyM)
		}
		fmt.Fprintf(w, "  %s: %s; %s; %s\n", way.Datum, accuracy, way.Name, way.Area)
		for _, f := range way.Files {
			state := "missing; only its agency has it"
			switch {
			case f.Found == f.Name:
				state = "at hand"
			case f.Found != "":
				state = "at hand as " + f.Found
			case f.Published:
				state = "missing; can be fetched"
			}
			fmt.Fprintf(w, "    %s: %s\n", f.Name, state)
		}
	}
	fmt.Fprintln(w)
}

// missing returns the files that are not at hand: those that PROJ publishes, or the others.
func (n gridNeeds) missing(published bool) (names []string) {
	for _, way := range n.ways {
		for _, f := range way.Files {
			if f.Found == "" && f.Published == published && !slices.Contains(names, f.Name) {
				names = append(names, f.Name)
			}
		}
	}
	return names
}

func newGridsFetchCommand() *cobra.Command {
	var flags gridFlags
	var fetcher gridstore.Fetcher
	cmd := &cobra.Command{
		Use:   "fetch [FILE...]",
		Short: "Download grids and geoids",
		Long: "Downloads the files that are named, or else those that 'geowatchd grids' lists as missing, into the first\n" +
			"folder of grids. A file gets its name only once it has arrived whole, and decodes to its end.",
		Example: "  geowatchd grids fetch --from EPSG:4937 --to EPSG:27700+5701 --grids grids\n  geowatchd grids fetch -c geowatchd.yaml\n" +
			"  geowatchd grids fetch --grids grids uk_os_OSGM15_GB.tif",
		RunE: func(cmd *cobra.Command, names []string) error {
			if _, err := fetcher.URL("grid"); err != nil {
				return usagef("--url: %w", err)
			}
			if len(names) > 0 {
				folders := flags.grids
				if len(folders) == 0 && flags.configPath != "" {
					cfg, err := config.LoadForGrids(flags.configPath)
					if err != nil {
						return err
					}
					folders = cfg.GridFolders
				}
				return fetchGrids(cmd, fetcher, names, append(folders, "")[0])
			}
			return fetchMissing(cmd, fetcher, &flags)
		},
	}
	flags.add(cmd)
	cmd.Flags().StringVar(&fetcher.BaseURL, "url", gridstore.PublicURL, "`ADDRESS` of the folder that holds the files")
	return cmd
}

func fetchMissing(cmd *cobra.Command, fetcher gridstore.Fetcher, flags *gridFlags) error {
	all, err := flags.needs()
	if err != nil {
		return err
	}
	// Jobs mostly share their folder, and their files.
	tried := map[[2]string]bool{}
	var failures []error
	for _, n := range all {
		names := slices.DeleteFunc(n.missing(true), func(name string) bool { return tried[[2]string{n.folder, name}] })
		for _, name := range names {
			tried[[2]string{n.folder, name}] = true
		}
		if len(names) > 0 || n.folder != "" {
			failures = append(failures, fetchGrids(cmd, fetcher, names, n.folder))
		}
		if others := n.missing(false); len(others) > 0 {
			fmt.Fprintf(cmd.ErrOrStderr(), "note: %s could also use %s, which only their agencies have\n", n.title, strings.Join(others, ", "))
		}
	}
	if len(tried) == 0 {
		fmt.Fprintln(cmd.OutOrStdout(), "There is nothing to fetch.")
	}
	return errors.Join(failures...)
}

// fetchGrids makes the folder, and goes on to the next file where one fails.
func fetchGrids(cmd *cobra.Command, fetcher gridstore.Fetcher, names []string, dir string) error {
	if dir == "" {
		return usagef("name the folder for the files, with --grids DIR or under grids: in the config")
	}
	if err := folder.Make(dir); err != nil {
		return err
	}
	var failures []error
	for i, name := range names {
		fmt.Fprintf(cmd.ErrOrStderr(), "fetching %s (%d of %d)\n", name, i+1, len(names))
		bar := newProgressBar(cmd.ErrOrStderr(), name)
		fetcher.Progress = func(doneBytes, totalBytes int64) {
			if totalBytes > 0 {
				bar.show(float64(doneBytes) / float64(totalBytes))
			}
		}
		record, err := fetcher.Fetch(cmd.Context(), name, dir)
		if bar.clear(); errors.Is(err, context.Canceled) {
			return errors.New("interrupted; no part of a file was kept")
		} else if err != nil {
			failures = append(failures, err)
			continue
		}
		fmt.Fprintf(cmd.OutOrStdout(), "%s: %d bytes, sha256 %s\n", filepath.Join(dir, record.Name), record.Bytes, record.SHA256)
	}
	return errors.Join(failures...)
}
