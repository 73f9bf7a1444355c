package tin

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
)

const (
	// MaxBytes is the largest file. A triangulation is held whole, outside the cache of grids.
	MaxBytes   = 16 << 20
	maxColumns = 32
)

// document follows PROJ's triangulation.schema.json, versions 1.0 and 1.1.
type document struct {
	FileType        string          `json:"file_type"`
	Version         string          `json:"format_version"`
	Name            string          `json:"name"`
	InputCRS        string          `json:"input_crs"`
	OutputCRS       string          `json:"output_crs"`
	Components      names           `json:"transformed_components"`
	VertexColumns   names           `json:"vertices_columns"`
	TriangleColumns names           `json:"triangles_columns"`
	Vertices        json.RawMessage `json:"vertices"`
	Triangles       json.RawMessage `json:"triangles"`
}

// names is an array, which a long list in the file cannot make grow.
type names [maxColumns + 1]string

func (n *names) has(name string) bool { return slices.Contains(n[:], name) }

// Parse reads a triangulation file.
func Parse(text []byte) (*Network, error) {
	var doc document
	if err := json.Unmarshal(text, &doc); err != nil {
		return nil, fmt.Errorf("it is not the JSON of a triangulation: %w", err)
	}
	n := &Network{
		Name: doc.Name, SourceCRS: doc.InputCRS, TargetCRS: doc.OutputCRS,
		Horizontal: doc.Components.has("horizontal"), Vertical: doc.Components.has("vertical"),
	}
	switch {
	case doc.FileType == "deformation_model_master_file":
		return nil, errors.New("it is a deformation model, and those are not applied; move the points with PROJ's cct +proj=defmodel")
	case doc.FileType != "triangulation_file":
		return nil, errors.New(`it is JSON, but its file_type is not "triangulation_file"`)
	case doc.Version != "1.0" && doc.Version != "1.1":
		return nil, fmt.Errorf("its format_version is %.20q, and only 1.0 and 1.1 are read", doc.Version)
	case !n.Horizontal && !n.Vertical:
		return nil, errors.New(`its transformed_components name neither "horizontal" nor "vertical"`)
	}
	source, target, err := n.readVertices(&doc)
	if err != nil {
		return nil, fmt.Errorf("its vertices: %w", err)
	}
	triangles, err := readTriangles(&doc, len(source))
	if err != nil {
		return nil, fmt.Errorf("its triangles: %w", err)
	}
	n.source = newMesh(source, triangles)
	if n.target = n.source; n.Horizontal {
		n.target = newMesh(target, triangles)
	}
	return n, nil
}

func (n *Network) readVertices(doc *document) (source, target []point, err error) {
	wanted := []string{"source_x", "source_y"}
	if n.Horizontal {
		wanted = append(wanted, "target_x", "target_y")
	}
	z := len(wanted)
	if n.Vertical && doc.VertexColumns.has("offset_z") {
		wanted = append(wanted, "offset_z")
	} else if n.Vertical {
		wanted = append(wanted, "target_z", "source_z")
	}
	err = eachRow(doc.Vertices, &doc.VertexColumns, wanted, func(v []float64) error {
		source = append(source, point{v[0], v[1]})
		if n.Horizontal {
			target = append(target, point{v[2], v[3]})
		}
		switch heights := v[z:]; len(heights) {
		case 1:
			n.riseM = append(n.riseM, heights[0])
		case 2:
			n.riseM = append(n.riseM, heights[0]-heights[1])
		}
		return nil
	})
	return source, target, err
}

func readTriangles(doc *document, vertices int) (triangles []triangle, err error) {
	err = eachRow(doc.Triangles, &doc.TriangleColumns, []string{"idx_vertex1", "idx_vertex2", "idx_vertex3"}, func(v []float64) error {
		var t triangle
		for k, index := range v {
			if index < 0 || index >= float64(vertices) || index != math.Trunc(index) {
				return fmt.Errorf("there is no vertex %g; they count from 0 to %d", index, vertices-1)
			}
			t[k] = int32(index)
		}
		triangles = append(triangles, t)
		return nil
	})
	return triangles, err
}

// eachRow gives visit the wanted columns of each row of a table, of which there must be one.
func eachRow(table json.RawMessage, columns *names, wanted []string, visit func([]float64) error) error {
	width := slices.Index(columns[:], "")
	if width < 0 {
		return fmt.Errorf("there are more than %d columns", maxColumns)
	}
	places, values := make([]int, len(wanted)), make([]float64, len(wanted))
	for k, name := range wanted {
		if places[k] = slices.Index(columns[:width], name); places[k] < 0 {
			return fmt.Errorf("the column %s is missing", name)
		}
	}
	rows := json.NewDecoder(bytes.NewReader(table))
	if open, err := rows.Token(); err != nil || open != json.Delim('[') || !rows.More() {
		return errors.New("there are none")
	}
	var cells [maxColumns + 1]json.RawMessage
	for row := 1; rows.More(); row++ {
		clear(cells[:])
		if rows.Decode(&cells) != nil || cells[width-1] == nil || cells[width] != nil {
			return fmt.Errorf("row %d is not a list of %d values", row, width)
		}
		for k, place := range places {
			var err error
			if values[k], err = strconv.ParseFloat(string(cells[place]), 64); err != nil || math.Abs(values[k]) > 1e12 {
				return fmt.Errorf("row %d: %s is %.30s", row, wanted[k], cells[place])
			}
		}
		if err := visit(values); err != nil {
			return fmt.Errorf("row %d: %w", row, err)
		}
	}
	return nil
}
