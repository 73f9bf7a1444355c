package main

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"geowatchd/engine"
)

const maxListedSystems = 60

func newCRSCommand() *cobra.Command {
	var configPath string
	var all, prj, utm bool
	cmd := &cobra.Command{
		Use:   "crs QUERY",
		Short: "Find a coordinate system by words or code",
		Long:  "Searches the catalogue. One hit shows the definition, the area of use and the available datum shifts.",
		Example: "  geowatchd crs palestine\n  geowatchd crs 2039\n  geowatchd crs parcels.prj\n" +
			"  geowatchd crs --utm 35.2 31.7\n  geowatchd crs --prj EPSG:2039 > parcels.prj",
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			cfg, err := optionalConfig(configPath)
			if err != nil {
				return err
			}
			query := strings.Join(args, " ")
			if utm {
				if len(args) > 2 {
					return usagef("--utm takes a longitude and, south of the equator, a latitude")
				}
				if query, err = utmSystem(args[0], append(args, "0")[1]); err != nil {
					return err
				}
			}
			crs, lookupErr := cfg.System("crs", query)
			if lookupErr != nil {
				hits := engine.SearchCRS(query)
				if len(hits) == 0 {
					// Not finding a system is no fault of usage, so the cause is only quoted.
					return fmt.Errorf("no system matches %q; try fewer words, or a country's name\n%v", query, lookupErr) //nolint:errorlint // See above.
				}
				if len(hits) > 1 && prj {
					return fmt.Errorf("%d systems match %q, and a .prj holds one; list them without --prj, then give the code", len(hits), query)
				}
				if len(hits) > 1 {
					return listSystems(cmd.OutOrStdout(), hits, all)
				}
				if page, err := engine.DescribeCRS(hits[0].Name); err == nil && !prj {
					_, err = fmt.Fprintln(cmd.OutOrStdout(), strings.TrimRight(page, "\n"))
					return err
				}
				if crs, err = engine.LookupCRS(hits[0].Name); err != nil {
					return err
				}
			}
			text := strings.TrimRight(crs.Describe(), "\n")
			if prj {
				if text = crs.WKT(); text == "" {
					return fmt.Errorf("%s cannot be written as a .prj", crs)
				}
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), text)
			return err
		},
	}
	cmd.Flags().BoolVar(&all, "all", false, "list every hit, however many")
	cmd.Flags().BoolVar(&prj, "prj", false, "print the system as the text of a .prj file")
	cmd.Flags().BoolVar(&utm, "utm", false, "show the UTM zone of the longitude (and latitude) given as QUERY")
	addOptionalConfigFlag(cmd, &configPath)
	return cmd
}

func listSystems(w io.Writer, hits []engine.Hit, all bool) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for i, hit := range hits {
		if i == maxListedSystems && !all {
			fmt.Fprintf(table, "and %d more; add words, or --all\n", len(hits)-i)
			break
		}
		fmt.Fprintf(table, "%s\t%s\t%s\n", hit.Name, hit.Title, hit.Area)
	}
	return table.Flush()
}
