package formats

// Schema describes the features of one delivery.
type Schema struct {
	Geometry Geometry
	// HasZ and HasM say whether batches carry those slices.
	HasZ, HasM bool
	// HasArcs says that batches may list ArcMiddles. It needs ReadOptions.Arcs.
	HasArcs bool
	// ForeignZ, if set, says that heights are not in the system's unit. They can
	// then be copied, but not converted.
	ForeignZ string
	// Height is what the file calls its heights.
	Height HeightKind
	Fields []Field
	// Place is the word for what Feature.Place counts: "line", "record", "row".
	Place string
	// AppendText appends a cell to dst as UTF-8. Nil means that cells are UTF-8
	// already. It is safe for concurrent use.
	AppendText func(dst, cell []byte) []byte
	// Declared is what the file says of its own coordinate system.
	Declared Declared
	// Native lets a writer of the same format copy attributes byte for byte.
	Native *Native
}

// FieldWith returns the index of the first field with the role, or -1.
func (s Schema) FieldWith(role Role) int {
	for i, f := range s.Fields {
		if f.Role == role {
			return i
		}
	}
	return -1
}

// HeightKind is what a height is measured from; empty where that is not stated.
type HeightKind string

// The kinds of height.
const (
	Ellipsoidal HeightKind = "ellipsoidal"
	// Orthometric stands for any height above sea level, normal heights too.
	Orthometric HeightKind = "orthometric"
	// Depth runs downwards from sea level.
	Depth HeightKind = "depth"
)

// GeometryOf returns the kind of one feature's shape.
func (s Schema) GeometryOf(f *Feature) Geometry {
	if s.Geometry == Mixed {
		return f.Geometry
	}
	return s.Geometry
}

// Native is a reader's private description of its records, for its own writer.
// Each feature's record is Feature.Record.
type Native struct {
	Format string
	// Parts holds such things as a table's header, by names of the format's choice.
	Parts map[string][]byte
	// Files are to be copied with the records. They are open until the reader is closed.
	Files []File
}

// Geometry is the kind of shape that all features of a delivery have.
type Geometry uint8

// The kinds of shape.
const (
	// NoGeometry is a file whose shapes are all null.
	NoGeometry Geometry = iota
	Point
	MultiPoint
	Line
	// Polygon rings are closed. An outer ring runs clockwise, a hole the other way.
	Polygon
	MultiPatch
	// Mixed leaves the kind to each Feature.
	Mixed
)

// Field is one column. A point list's coordinate columns are fields too, so
// that they keep their place; their cells hold the input's text, and a writer
// puts the batch's coordinates in their stead.
type Field struct {
	// Name is UTF-8.
	Name string
	Role Role
	Type FieldType
	// WidthRunes is the length that the file allows a Text, and 0 if it sets none.
	WidthRunes int
	// Bits is the size in which the file stores an Integer or a Number, and 0 if it sets none.
	Bits int
	// Key marks the Integer that identifies a row in its table: never null, and never twice.
	Key bool
}

// Role is what a column means.
type Role uint8

// The roles. Each but RoleOther is held by one field at most.
const (
	RoleOther Role = iota
	RoleName
	RoleX
	RoleY
	// RoleZ cells are empty or a plain decimal number with a point, as typed
	// but for the separators.
	RoleZ
	// RoleShape is a column of well-known text.
	RoleShape
	// RoleWeight and RoleSigma occur under ReadOptions.Weights only. Their
	// cells are spelled like those of RoleZ.
	RoleWeight
	RoleSigma
)

// FieldType is the type that a file declares for a column.
type FieldType uint8

// The field types. An empty cell is null in all of them, unless Batch.EmptyTexts
// lists it. A writer that does not know a type takes its cells as Text.
const (
	// Untyped is text from a format without types; a writer may infer one.
	Untyped FieldType = iota
	Text
	// Number cells have a decimal point and no grouping.
	Number
	// Date cells read YYYY-MM-DD.
	Date
	// Logical cells read true or false.
	Logical
	// Integer cells are whole numbers of up to 64 bits.
	Integer
	// DateTime cells read YYYY-MM-DDThh:mm:ss, then perhaps decimals, and Z or an offset.
	DateTime
	// Time cells read hh:mm:ss, then perhaps decimals.
	Time
	// Binary cells are hexadecimal.
	Binary
	// JSON cells are JSON values, such as lists and objects.
	JSON
)

// Declared is a coordinate system as a file states it. All is empty where the
// file states none.
type Declared struct {
	// WKT is the text of a .prj file.
	WKT string
	// Code names the system, as in "EPSG:2039". Beside WKT, the two must agree.
	Code string
	// ByDefault is true where the file is silent, and Code is what its format's
	// standard then assumes. A job's own source outranks it.
	ByDefault bool
	// Site is the definition in a survey job.
	Site *Site
	// Geographic is true when the coordinates read are not the site's grid but
	// its GNSS positions, on WGS 84.
	Geographic bool
	// Unusable says why a stated system cannot be represented.
	Unusable string
	// Doubt is a warning for whoever takes Site as a calibration.
	Doubt string
	// Witness is set by a file that does not define its grid, but has both
	// positions of a point. It shows up a job with the wrong zone.
	Witness *Witness
}

// Witness is one point's grid position, as in a batch, with its place on any datum.
type Witness struct{ X, Y, LonDeg, LatDeg float64 }

// Site is a survey job's way from WGS 84 to its grid: a datum shift, a
// projection, a horizontal and a vertical adjustment.
type Site struct {
	Name string
	// MetresPerUnit is the unit of the job's coordinates. The lengths below are
	// in metres whatever it is.
	MetresPerUnit float64

	SemiMajorM, InverseFlattening float64

	// The shift runs from WGS 84 to the local datum, with coordinate-frame rotations.
	ShiftM         [3]float64
	RotationArcsec [3]float64
	ScalePPM       float64

	// Projection is a name that a config's projection key takes.
	Projection                         string
	Lat0Deg, Lon0Deg, Lat1Deg, Lat2Deg float64
	K0, FalseEastingM, FalseNorthingM  float64
	// AzimuthDeg and SkewDeg serve Hotine's projection.
	AzimuthDeg, SkewDeg float64

	// The horizontal adjustment scales and turns about its origin, then shifts.
	// Its rotation is added to bearings. A PlaneScale of 0 means no adjustment.
	PlaneOriginEastM, PlaneOriginNorthM float64
	PlaneShiftEastM, PlaneShiftNorthM   float64
	PlaneRotationDeg, PlaneScale        float64

	// The vertical adjustment adds an inclined plane to the local ellipsoidal
	// height. Slopes are ratios.
	SlopeOriginEastM, SlopeOriginNorthM float64
	HeightShiftM, SlopeEast, SlopeNorth float64

	// Geoid names the geoid model that the job's elevations need, if any.
	Geoid string
}
