package grid_test

import (
	"bytes"
	"fmt"
	"log"

	"geowatchd/engine/grid"
)

func ExampleOpen() {
	// An *os.File serves as well.
	r := bytes.NewReader([]byte(`{"file_type": "triangulation_file", "format_version": "1.0",
"transformed_components": ["vertical"], "vertices_columns": ["source_x", "source_y", "offset_z"],
"triangles_columns": ["idx_vertex1", "idx_vertex2", "idx_vertex3"],
"vertices": [[0, 0, 0.31], [900, 0, 0.32], [0, 900, 0.35]], "triangles": [[0, 1, 2]]}`))
	f, err := grid.Open(r, "site.json", r.Size())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(f.Name(), "is a", f.Kind())
	// Output: site.json is a triangulation
}
