package spelling

import (
	"fmt"
	"strings"
)

// List joins names for a message, and counts those after the tenth.
func List(names []string) string {
	const most = 10
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}
