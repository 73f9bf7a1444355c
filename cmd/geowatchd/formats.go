package main

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	// Each format joins the registry when it is linked in.
	_ "geowatchd/formats/csv"
	_ "geowatchd/formats/dxf"
	_ "geowatchd/formats/gdb"
	_ "geowatchd/formats/geojson"
	_ "geowatchd/formats/gpkg"
	_ "geowatchd/formats/kml"
	_ "geowatchd/formats/shp"
	_ "geowatchd/formats/tgo"
	_ "geowatchd/formats/xlsx"
)

func newFormatsCommand() *cobra.Command {
	var configPath string
	cmd := &cobra.Command{
		Use:     "formats",
		Short:   "List the file formats that can be read and written",
		Example: "  geowatchd formats\n  geowatchd formats -c geowatchd.yaml",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			cfg, err := optionalConfig(configPath)
			if err != nil {
				return err
			}
			table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			fmt.Fprintln(table, "NAME\tDOES\tEXTENSIONS\tWHAT IT IS")
			for _, f := range cfg.Formats.All() {
				var does []string
				if f.Open != nil {
					does = append(does, "read")
				}
				if f.Create != nil {
					does = append(does, "write")
				}
				var extensions []string
				for row := range slices.Chunk(f.Extensions, 5) {
					extensions = append(extensions, strings.Join(row, " "))
				}
				fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", f.Name, strings.Join(does, ", "), extensions[0], f.Description)
				for _, more := range extensions[1:] {
					fmt.Fprintf(table, "\t\t%s\t\n", more)
				}
			}
			return table.Flush()
		},
	}
	addOptionalConfigFlag(cmd, &configPath)
	return cmd
}
