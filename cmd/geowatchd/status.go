package main

import (
	"encoding/json"

	"github.com/spf13/cobra"

	"geowatchd/internal/daemon"
)

func newStatusCommand() *cobra.Command {
	var configPath string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "status",
		Short: "Show each job, what is waiting and why, and the recent deliveries",
		Long: "Status asks the running daemon; if there is none, it looks at the journal and the inboxes.\n" +
			"It changes nothing, and needs no listen address.",
		Example: "  geowatchd status\n  geowatchd status -c geowatchd.yaml --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			snapshot, err := daemon.Status(configPath)
			if err != nil {
				return err
			}
			if !asJSON {
				return snapshot.WriteText(cmd.OutOrStdout())
			}
			encoder := json.NewEncoder(cmd.OutOrStdout())
			encoder.SetIndent("", "  ")
			return encoder.Encode(snapshot)
		},
	}
	addConfigFlag(cmd, &configPath)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}
