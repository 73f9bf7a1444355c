package write

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"geowatchd/formats"
	"geowatchd/formats/dxf/internal/mark"
	"geowatchd/formats/dxf/internal/space"
	"geowatchd/formats/internal/shape"
	"geowatchd/internal/decimal"
)

// writer adds the features of one layer of the input.
type writer struct {
	*file
	schema  formats.Schema
	options formats.WriteOptions
	// name, code and layer are fields, or -1.
	name, code, layer int
	// home is the layer of features without a code, or -1 until there is one.
	home int
	// labelLayers remembers the three layers that go with a layer of points.
	labelLayers map[int][3]int

	b       *formats.Batch
	feature *formats.Feature
	// on is the current feature's layer.
	on   int
	cell []byte
	lost struct{ nulls, measures, values, heights, arcs, layers int64 }
}

// Add starts a layer of the input.
func (f *file) Add(s formats.Schema, o formats.WriteOptions) (formats.Writer, error) {
	if err := CheckAxes(o.Axes); err != nil {
		return nil, err
	}
	w := &writer{file: f, schema: s, options: o, home: -1, labelLayers: map[int][3]int{}}
	w.name, w.layer = s.FieldWith(formats.RoleName), fieldNamed(s, "layer")
	if w.name < 0 {
		w.name = fieldNamed(s, "name", "text")
	}
	if w.code = fieldNamed(s, "code", "featurecode", "pointcode", "codes"); w.code < 0 {
		w.code = fieldNamed(s, "description", "desc", "d")
		// Beside a KML's folders, a description is prose.
		if w.layer < 0 {
			w.layer = fieldNamed(s, "folder")
		}
	}
	switch {
	case w.layer >= 0:
		o.Notes.Noticef("the drawing's layers are named after the field %q", s.Fields[w.layer].Name)
	case w.code >= 0:
		o.Notes.Noticef("the drawing's layers are named after the field %q", s.Fields[w.code].Name)
	}
	return w, nil
}

// fieldNamed finds the field with the first of the names that there is.
func fieldNamed(s formats.Schema, names ...string) int {
	plain := strings.NewReplacer(" ", "", "_", "", "-", "", ".", "")
	for _, name := range names {
		if i := slices.IndexFunc(s.Fields, func(f formats.Field) bool {
			return f.Role == formats.RoleOther && strings.EqualFold(plain.Replace(f.Name), name)
		}); i >= 0 {
			return i
		}
	}
	return -1
}

func (w *writer) Close() error { return nil }

func (w *writer) Finish() error {
	notes := w.options.Notes
	notes.LeaveOut("features without a shape", w.lost.nulls)
	notes.Lose("M values", w.lost.measures)
	notes.Lose("values too long for a DXF entity", w.lost.values)
	if w.lost.nulls > 0 {
		notes.Warnf("features without a shape cannot be drawn, and were left out: %d", w.lost.nulls)
	}
	if w.lost.values > 0 {
		notes.Warnf("values that do not fit into the %d kB of attributes that an entity holds were left out: %d", maxMarkBytes/1000, w.lost.values)
	}
	if w.lost.heights > 0 {
		notes.Warnf("vertices without a height, in shapes with heights, were drawn at height 0: %d", w.lost.heights)
	}
	if w.lost.arcs > 0 {
		notes.Noticef("arcs that are not level became lines, within %g m: %d", formats.ArcToleranceM, w.lost.arcs)
	}
	if w.lost.layers > 0 {
		notes.Noticef("a drawing gets at most %d layers; features with further codes are on the layer %q: %d", maxLayers, w.layers.names[w.home], w.lost.layers)
	}
	return nil
}

func (w *writer) Write(b *formats.Batch) error {
	w.b = b
	for i := range b.Features {
		if w.feature = &b.Features[i]; w.feature.Vertices.Len() == 0 {
			w.lost.nulls++
			continue
		}
		w.chooseLayer()
		if kind := w.schema.GeometryOf(w.feature); kind != formats.Mixed {
			w.shape(kind, w.feature)
		} else {
			for member := range shape.Members(b, w.feature) {
				w.shape(member.Geometry, &member)
			}
		}
		if w.schema.HasM {
			for _, m := range b.M[w.feature.Vertices.Start:w.feature.Vertices.End] {
				if !math.IsNaN(m) {
					w.lost.measures++
				}
			}
		}
		if len(w.pen.text) >= formats.BatchBytes {
			if err := w.flush(); err != nil {
				return err
			}
		}
	}
	return w.flush()
}

func (w *writer) flush() error {
	w.pages.admit(w.pen.text)
	_, err := w.entities.Write(w.pen.text)
	if w.pen.text = w.pen.text[:0]; err != nil {
		return err
	}
	return w.labels.flush()
}

// value returns a field of the current feature, or "" for the field -1.
func (w *writer) value(field int) string {
	if field < 0 {
		return ""
	}
	cell := w.b.Cell(w.feature, field)
	if w.schema.AppendText != nil {
		w.cell = w.schema.AppendText(w.cell[:0], cell)
		cell = w.cell
	}
	return strings.ToValidUTF8(string(cell), "\uFFFD")
}

func (w *writer) chooseLayer() {
	code := strings.TrimSpace(w.value(w.layer))
	if code == "" {
		code = strings.TrimSpace(w.value(w.code))
	}
	var ok bool
	if w.on, ok = w.layers.forCode(code); ok {
		return
	}
	if code != "" {
		w.lost.layers++
	}
	if w.home < 0 {
		w.home, _ = w.layers.forCode(strings.ToValidUTF8(w.options.Name, "_")) // Else it is layer 0.
	}
	w.on = w.home
}

// maxMarkBytes keeps an entity's extended data within AutoCAD's 16 kB, where it
// takes two bytes for a character.
const maxMarkBytes = 8000

// mark ends an entity. The first of a feature carries its attributes.
func (w *writer) mark(kind mark.Kind) {
	p := &w.pen
	start := len(p.text)
	if p.text = mark.Append(p.text, kind, w.features); !kind.Starts() {
		return
	}
	add := func(v mark.Value) {
		before := len(p.text)
		if len(v.Text) < maxMarkBytes {
			p.text = mark.AppendValue(p.text, v)
		}
		if len(p.text) == before || len(p.text)-start > maxMarkBytes {
			if p.text = p.text[:before]; !v.Null {
				w.lost.values++
			}
		}
	}
	for i, field := range w.schema.Fields {
		switch field.Role {
		case formats.RoleX, formats.RoleY, formats.RoleZ, formats.RoleShape:
		default:
			add(mark.Value{Field: field, Text: w.value(i), Null: w.b.IsNull(w.feature, i)})
		}
	}
	for i, name := range []string{"sigma_x", "sigma_y", "sigma_z"}[:w.options.Sigmas] {
		sigma := slices.Max(w.b.Sigmas[i][w.feature.Vertices.Start:w.feature.Vertices.End])
		add(mark.Value{Field: formats.Field{Name: name, Type: formats.Number}, Text: strconv.FormatFloat(sigma, 'f', 4, 64), Null: math.IsNaN(sigma)})
	}
}

// vertex returns a position, with a height of 0 if it has none.
func (w *writer) vertex(i int32) (at space.Vec, hasHeight bool) {
	at = space.Vec{X: w.b.X[i], Y: w.b.Y[i]}
	if hasHeight = w.schema.HasZ && !math.IsNaN(w.b.Z[i]); hasHeight {
		at.Z = w.b.Z[i]
	}
	return at, hasHeight
}

func (w *writer) points(kind mark.Kind, vertices formats.Span) {
	for i := vertices.Start; i < vertices.End; i++ {
		at, hasHeight := w.vertex(i)
		w.pen.entity("POINT", modelSpace, w.layers.names[w.on], "AcDbPoint")
		if hasHeight {
			w.pen.point(10, at)
		} else {
			w.pen.flat(10, at)
		}
		w.mark(kind)
		w.extent.Add(at)
		w.labels.addPoint(at)
		if hasHeight {
			w.label(at, heightRow, string(decimal.Append(w.cell[:0], at.Z, 3)))
		}
		if kind.Starts() {
			w.label(at, nameRow, w.value(w.name))
			w.label(at, codeRow, w.value(w.code))
		}
		kind = mark.More
	}
}

func (w *writer) label(at space.Vec, r row, value string) {
	if value = strings.TrimSpace(value); value == "" {
		return
	}
	layers := w.labelLayers[w.on]
	if layers[r] == 0 {
		layers[r] = w.layers.forLabels(w.on, layerSuffixes[r])
		w.labelLayers[w.on] = layers
	}
	w.pages.admit([]byte(value))
	w.labels.add(at, layers[r], r, value)
}
