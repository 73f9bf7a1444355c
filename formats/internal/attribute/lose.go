package attribute

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"geowatchd/formats"
)

// Lose counts values that their owner would miss, by kind, and warns of all in one line.
func Lose(notes *formats.Notes, counts map[string]int64) {
	var list []string
	for _, kind := range slices.Sorted(maps.Keys(counts)) {
		if notes.Lose(kind, counts[kind]); counts[kind] > 0 {
			list = append(list, fmt.Sprintf("%s (%d)", kind, counts[kind]))
		}
	}
	if list != nil {
		notes.Warnf("the output lacks %s", strings.Join(list, ", "))
	}
}
