package main

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"geowatchd/engine"
	"geowatchd/engine/angle"
	"geowatchd/internal/decimal"
	"geowatchd/pipeline"
)

const (
	lengthDecimals = 4
	degreeDecimals = 9
)

func newPointCommand() *cobra.Command {
	var flags jobFlags
	var configPath string
	cmd := &cobra.Command{
		Use:   "point --from SYSTEM --to SYSTEM X Y [Z]",
		Short: "Convert one point",
		Long: "Converts one point and prints X Y [Z]. X is the easting or longitude, Y the northing or latitude.\n" +
			"From a geographic system, --to utm chooses the WGS 84 UTM zone of the point.",
		Example: "  geowatchd point --from EPSG:28191 --to EPSG:2039 --datum EPSG:1071 159000 104000\n" +
			"  geowatchd point --from wgs84 --to utm-19s -67.4328 -46.5581",
		Args: cobra.RangeArgs(2, 3),
		RunE: func(cmd *cobra.Command, args []string) error {
			if strings.EqualFold(flags.to, "utm") {
				zone, err := utmSystem(args[0], args[1])
				if err != nil {
					return err
				}
				flags.to = zone
				fmt.Fprintln(cmd.ErrOrStderr(), "target:", zone)
			}
			job, err := flags.job(configPath)
			if err != nil {
				return err
			}
			if job.Source == nil {
				return usagef("--from: a point declares no system; name one")
			}
			given, err := parsePoint(args, job)
			if err != nil {
				return err
			}
			moved, report, err := job.Point(cmd.Context(), given)
			if err != nil {
				return err
			}
			printWarnings(cmd, report.Warnings)
			_, err = fmt.Fprintln(cmd.OutOrStdout(), formatPoint(moved, job))
			return err
		},
	}
	flags.addSystems(cmd, "")
	flags.addDatum(cmd, datumUsage)
	flags.addHeights(cmd)
	flags.addKey(cmd, "decimals", "write.decimals", "print `N` decimals (default 4 for lengths, 9 for degrees)")
	flags.addKey(cmd, "angles", "write.angles", "`STYLE` to print angles in: dd, dms, packed, rad or gon")
	addOptionalConfigFlag(cmd, &configPath)
	return cmd
}

func printWarnings(cmd *cobra.Command, warnings []string) {
	for _, warning := range warnings {
		fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
	}
}

// utmSystem names the WGS 84 UTM system of a position.
func utmSystem(longitude, latitude string) (string, error) {
	lonDeg, lonErr := angle.Parse(longitude, "", angle.Longitude)
	latDeg, latErr := angle.Parse(latitude, "", angle.Latitude)
	if err := cmp.Or(lonErr, latErr); err != nil {
		return "", usageError{err}
	}
	if math.Abs(lonDeg) > 360 || math.Abs(latDeg) > 90 {
		return "", usagef("%s %s is not a longitude and a latitude in degrees, which the choice of a UTM zone needs", longitude, latitude)
	}
	hemisphere := "n"
	if latDeg < 0 {
		hemisphere = "s"
	}
	return fmt.Sprintf("utm-%d%s", engine.UTMZone(lonDeg), hemisphere), nil
}

var axes = [2]angle.Axis{angle.Longitude, angle.Latitude}

func parsePoint(args []string, job *pipeline.Job) ([]float64, error) {
	point := make([]float64, len(args))
	degreesPerUnit, style := job.Source.DegreesPerUnit(), angle.Style(job.Read.Options.Angles)
	for i, arg := range args {
		isAngle := i < 2 && degreesPerUnit != 0
		number, isNumber := decimal.Parse([]byte(arg))
		switch {
		case isNumber && (!isAngle || style == ""):
			point[i] = number
		case isAngle:
			deg, err := angle.Parse(arg, style, axes[i])
			if err != nil {
				return nil, usagef("%c: %w", "XYZ"[i], err)
			}
			point[i] = deg / degreesPerUnit
		default:
			return nil, usagef("%c: %s is not a number; write it with a decimal point and no thousands separators", "XYZ"[i], strconv.Quote(arg))
		}
	}
	return point, nil
}

func formatPoint(point []float64, job *pipeline.Job) string {
	degreesPerUnit, o := job.Target.DegreesPerUnit(), job.Write.Options
	decimalsOr := func(fallback int) int { return *cmp.Or(o.Decimals, &fallback) }
	words := make([]string, len(point))
	for i, v := range point {
		switch {
		case degreesPerUnit == 0:
			words[i] = string(decimal.Append(nil, v, decimalsOr(lengthDecimals)))
		case i == 2:
			words[i] = string(decimal.Append(nil, v, lengthDecimals))
		case o.Angles == "":
			words[i] = string(decimal.Append(nil, v, decimalsOr(degreeDecimals)))
		default:
			words[i] = string(angle.Append(nil, v*degreesPerUnit, angle.Style(o.Angles), axes[i], decimalsOr(-1)))
		}
	}
	return strings.Join(words, " ")
}
