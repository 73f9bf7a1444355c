// Package configs holds the example jobs. It exists so that the demo command
// can carry the files that lie beside it.
package configs

import "embed"

// Demo is geowatchd.yaml with its control points and sample deliveries.
//
//go:embed geowatchd.yaml control/site.csv samples/cadastre samples/gis samples/gnss samples/site
var Demo embed.FS
