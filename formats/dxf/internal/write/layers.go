package write

import (
	"strings"

	"geowatchd/formats/dxf/internal/text"
)

// maxLayers is more than anyone can work with. It is reached where descriptions
// are free text.
const maxLayers = 2000

// The colours are AutoCAD's numbers: all of its first seven but yellow, which
// cannot be read on paper.
var colours = [...]int{7, 1, 3, 5, 6, 4}

// layerTable is the drawing's layers. CAD tells their names apart without case.
type layerTable struct {
	names   []string
	colours []int
	index   map[string]int
	// coded counts the layers that have a colour of their own.
	coded int
}

func (t *layerTable) add(name string, colour int) int {
	key := strings.ToUpper(name)
	i, known := t.index[key]
	if !known {
		i, t.index[key] = len(t.names), len(t.names)
		t.names, t.colours = append(t.names, name), append(t.colours, colour)
	}
	return i
}

// forCode returns the number of the layer that a user's text names. ok is false
// if it names none, or no more layers are made.
func (t *layerTable) forCode(code string) (layer int, ok bool) {
	name := text.LayerName(code)
	if layer, known := t.index[strings.ToUpper(name)]; known || name == "" || len(t.names) >= maxLayers {
		return layer, known
	}
	t.coded++
	return t.add(name, colours[(t.coded-1)%len(colours)]), true
}

// forLabels returns the layer for one kind of label of another layer's points.
func (t *layerTable) forLabels(of int, suffix string) int {
	return t.add(t.names[of]+suffix, t.colours[of])
}
