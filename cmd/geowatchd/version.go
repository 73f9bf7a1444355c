package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"geowatchd/internal/buildinfo"
)

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: "  geowatchd version",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "geowatchd %s (%s, %s/%s)\n", buildinfo.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
			fmt.Fprintln(cmd.OutOrStdout(), "Holds data of the EPSG Dataset, owned by IOGP and subject to https://epsg.org/terms-of-use.html")
			return err
		},
	}
}
