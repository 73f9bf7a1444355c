package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"geowatchd/configs"
)

const (
	demoDir    = "geowatchd-demo"
	demoConfig = "geowatchd.yaml"
)

func newDemoCommand() *cobra.Command {
	var once bool
	cmd := &cobra.Command{
		Use:   "demo [DIR]",
		Short: "Lay out a working example, convert its files and keep watching",
		Long: "Lays out a config, control points and sample files in DIR (default " + demoDir + "), converts the samples,\n" +
			"and keeps watching the inboxes. A second demo in the same folder keeps your changes to the config.",
		Example: "  geowatchd demo\n  geowatchd demo /tmp/try --once",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			dir := append(args, demoDir)[0]
			if err := layOutDemo(dir); err != nil {
				return err
			}
			configPath := filepath.Join(dir, demoConfig)
			if err := serve(cmd.Context(), configPath, true, cmd.ErrOrStderr()); err != nil {
				return err
			}
			printDemoGuide(cmd, dir)
			if once {
				return nil
			}
			fmt.Fprintf(cmd.OutOrStdout(), "\nWatching. Copy a file from %s into the inbox of the same name; Ctrl-C stops.\n", filepath.Join(dir, "samples", "*"))
			return serve(cmd.Context(), configPath, false, cmd.ErrOrStderr())
		},
	}
	cmd.Flags().BoolVar(&once, "once", false, "convert the samples and exit")
	return cmd
}

// layOutDemo never overwrites a file, nor adds samples to a config that is not the demo's.
func layOutDemo(dir string) error {
	_, configErr := os.Stat(filepath.Join(dir, demoConfig))
	_, samplesErr := os.Stat(filepath.Join(dir, "samples", "cadastre"))
	if configErr == nil && samplesErr != nil {
		return usagef("%s has a %s that is not the demo's; name a new folder", dir, demoConfig)
	}
	return fs.WalkDir(configs.Demo, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := configs.Demo.ReadFile(name)
		if err != nil {
			return err
		}
		if sample, err := filepath.Rel("samples", name); err == nil && filepath.IsLocal(sample) {
			if err := writeNew(filepath.Join(dir, "inbox", sample), data); err != nil {
				return err
			}
		}
		return writeNew(filepath.Join(dir, name), data)
	})
}

func writeNew(path string, data []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return nil
	} else if err != nil {
		return err
	}
	_, err = file.Write(data)
	return errors.Join(err, file.Close())
}

func printDemoGuide(cmd *cobra.Command, dir string) {
	fmt.Fprintln(cmd.OutOrStdout(), "\nThe samples are converted. Look at:")
	for _, item := range [][2]string{
		{demoConfig, "the jobs"},
		{"outbox/cadastre/corners.csv", "boundary marks, moved from the Palestine Grid to Israeli TM"},
		{"outbox/cadastre/corners.report.txt", "how that was done, and how accurately"},
		{"outbox/gis/parcels.shp", "parcels with their .prj, from a point list of polygons"},
		{"outbox/gnss/rover.shp", "GNSS points in Israeli TM, from one drop that also gave:"},
		{"outbox/gnss/rover-cad.csv", "a PNEZD list for CAD"},
		{"outbox/gnss/rover.kml", "the points for Google Earth"},
		{"outbox/site/traverse.report.html", "a fit to control points, with the blunder that it found"},
	} {
		fmt.Fprintf(cmd.OutOrStdout(), "  %-*s  %s\n", len(dir)+35, filepath.Join(dir, item[0]), item[1])
	}
}
