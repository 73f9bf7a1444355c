package main

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"geowatchd/engine/angle"
)

func newAngleCommand() *cobra.Command {
	var from, to string
	var decimals int
	cmd := &cobra.Command{
		Use:   "angle VALUE --to dd|dms|packed|rad|gon",
		Short: "Convert one angle",
		Long:  "Converts one angle. A plain number is in decimal degrees unless --from says otherwise; packed is DD.MMSSsss.",
		Example: `  geowatchd angle "30°15'50\"" --to dd` + "\n  geowatchd angle 30 15 50 --to rad\n" +
			"  geowatchd angle -0.3000 --from packed --to dms",
		Args: cobra.RangeArgs(1, 4),
		RunE: func(cmd *cobra.Command, args []string) error {
			fromStyle, fromErr := angle.ParseStyle(from)
			toStyle, toErr := angle.ParseStyle(to)
			if err := cmp.Or(fromErr, toErr); err != nil {
				return usageError{err}
			}
			if cmd.Flags().Changed("decimals") && (decimals < 0 || decimals > 15) {
				return usagef("--decimals: %d is not from 0 to 15", decimals)
			}
			deg, err := angle.Parse(strings.Join(args, " "), fromStyle, angle.NoAxis)
			if err != nil {
				return usageError{err}
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\n", angle.Append(nil, deg, toStyle, angle.NoAxis, decimals))
			return err
		},
	}
	cmd.Flags().StringVar(&from, "from", "", "`STYLE` of VALUE, where its spelling does not tell")
	cmd.Flags().StringVar(&to, "to", "dd", "`STYLE` to print: dd, dms, packed, rad or gon")
	cmd.Flags().IntVar(&decimals, "decimals", -1, "print `N` decimals (default: enough for 0.1 mm on the ground)")
	cmd.Flags().Lookup("decimals").DefValue = "0" // Help shows no default for zero.
	return cmd
}
