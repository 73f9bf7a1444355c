package op

import (
	"fmt"

	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
)

// NoShift takes latitudes and longitudes over from one datum to another, as datum: none asks.
type NoShift struct{ From, To geodesy.Datum }

// Build implements Op.
func (NoShift) Build(*chain.Builder) {}

// Inverse implements Op.
func (n NoShift) Inverse() Op { return NoShift{From: n.To, To: n.From} }

// Facts implements Op.
func (n NoShift) Facts() Facts {
	return Facts{AccuracyM: -1, Words: []string{
		fmt.Sprintf("No datum shift: latitude and longitude on %s are taken as they are on %s; accuracy unknown", n.From.Name, n.To.Name),
	}}
}
