package move

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/system"
)

// takesZAsEllipsoidal reports whether the input's z enters the computation as a
// height above the ellipsoid. A site's own z is its elevation.
func (m *Mover) takesZAsEllipsoidal() bool {
	onSite := m.Source.Kind() == engine.Local || m.Schema.Declared.Site != nil && !m.Schema.Declared.Geographic
	// A vertical fit takes the heights that its control has, of whatever kind.
	heights := m.Transformer.Heights()
	return m.Schema.HasZ && heights.CarriesZ() && heights != engine.HeightsFitted && !m.FromGeoid && (!onSite || m.Heights == engine.HeightsGeoid) && !system.NeedsZ(m.Source)
}

func (m *Mover) changesHeightSystem() bool {
	heights := m.Transformer.Heights()
	return heights == engine.HeightsTransform || heights == engine.HeightsGeoid
}

// CheckHeights compares what the file says of its z with what the job does with it.
// Own is the system that the file's .prj declares, or nil.
func (m *Mover) CheckHeights(own *engine.CRS) error {
	if m.Schema.ForeignZ != "" && !m.Transformer.SameZ() {
		return fmt.Errorf("%s, so they cannot be converted; correct the column or its header, or set heights: keep", m.Schema.ForeignZ)
	}
	if named := m.Schema.Height; m.Schema.HasZ && named != "" {
		what, by, remedy := "the file's z", "its format", "check the job's source"
		if z := m.Schema.FieldWith(formats.RoleZ); z >= 0 {
			what, by, remedy = fmt.Sprintf("the column %q", m.Schema.Fields[z].Name), "its header", remedy+", or choose z with read.columns"
		}
		switch declared := system.HeightKind(m.Source); {
		case declared != "" && (named == formats.Ellipsoidal) != (declared == formats.Ellipsoidal):
			m.Notes.Warnf("%s holds %s heights by %s, but those of %s are %s; %s", what, named, by, m.Source, declared, remedy)
		case declared == "" && named == formats.Ellipsoidal && m.FromGeoid:
			m.Notes.Warnf("%s holds ellipsoidal heights by %s, but the geoid is added to them; check that inverse is meant", what, by)
		case declared == "" && named != formats.Ellipsoidal && m.takesZAsEllipsoidal() && m.changesHeightSystem():
			m.Notes.Warnf("%s counts from sea level by %s, but is taken as the height above the ellipsoid, which may differ by 100 m; "+
				"if it is levelled, name its system in the job's source, as in EPSG:27700+5701", what, by)
		case declared == "" && named != formats.Ellipsoidal && m.takesZAsEllipsoidal():
			m.Notes.Warnf("%s counts from sea level, but is taken as the height above the ellipsoid, which may differ by 100 m; no geoid is applied", what)
		}
	}
	return m.checkDeclaredHeights(own)
}

// HeightKind says what z was, for the report.
func (m *Mover) HeightKind() string {
	switch {
	case !m.Schema.HasZ:
		return "none"
	case system.NeedsZ(m.Source):
		return "axis"
	}
	// A change of the system of heights takes z for what the job says that it is.
	var taken formats.HeightKind
	switch {
	case m.FromGeoid:
		taken = formats.Orthometric
	case m.changesHeightSystem() && m.takesZAsEllipsoidal():
		taken = formats.Ellipsoidal
	}
	return string(cmp.Or(m.Schema.Height, system.HeightKind(m.Source), taken, "unstated"))
}

// checkDeclaredHeights refuses to compute with a z that the file's .prj declares in
// another unit or direction than the one it would be taken in.
func (m *Mover) checkDeclaredHeights(own *engine.CRS) error {
	if !m.Schema.HasZ || own == nil {
		return nil
	}
	declared, compound := own.HeightSystem()
	taken, _ := m.Source.HeightSystem()
	var fault string
	switch copied := m.Transformer.SameZ(); {
	case !compound:
		return nil
	case copied && !own.SameHeights(m.Source):
		m.Notes.Warnf("%s declares its z as %s, in %s, but the job's source has %s, in %s; z is copied as it is",
			m.Name, declared.Name, declared.Unit.Name, taken.Name, taken.Unit.Name)
		return nil
	case copied:
		return nil
	case declared.Depth != taken.Depth:
		fault = fmt.Sprintf("it declares %s, which runs the other way from the job's %s", declared.Name, taken.Name)
	case m.changesHeightSystem() && !own.SameHeights(m.Source):
		fault = fmt.Sprintf("it declares %s, in %s, but the job's source has %s, in %s", declared.Name, declared.Unit.Name, taken.Name, taken.Unit.Name)
	case m.changesHeightSystem():
		return nil
	case declared.Unit != own.Unit():
		fault = fmt.Sprintf("%s is in the unit %s, but z is taken to be in the unit of %s, the %s; heights: keep leaves z alone",
			declared.Name, declared.Unit.Name, own, own.Unit().Name)
	default:
		return nil
	}
	return fmt.Errorf("the heights of %s cannot be converted: %s\nIf its .prj is wrong about them, name the source and set read.prj: ignore", m.Name, fault)
}

// standIns are what instruments and programs store for a missing height.
var standIns = []float64{-9999, -9999.9, -9999.99, -9999.999, -9999.9999, -32767, -32768, -99999, -99999.9, -99999.99, -99999.999, -99999.9999, -999999, -9999999, -99999999}

// clearStandIns makes those heights missing, and counts them. Converted, they
// would no longer be known for what they are, and would move x and y.
func clearStandIns(heights []float64) (count int64) {
	const beyondAnyHeight = -1e9
	for i, z := range heights {
		if z <= standIns[0] && (z <= beyondAnyHeight || slices.Contains(standIns, z)) {
			heights[i] = math.NaN()
			count++
		}
	}
	return count
}

// settleHeights deals with missing heights where the result depends on them.
func (m *Mover) settleHeights(b *formats.Batch, t *tally) {
	if kind := m.Source.Kind(); kind == engine.Geocentric || kind == engine.Spherical {
		m.reject(b, func(i int32) string {
			if !math.IsNaN(b.Z[i]) {
				return ""
			}
			return fmt.Sprintf("the third coordinate is missing, which %s needs", m.Source)
		})
		return
	}
	if !m.Schema.HasZ {
		t.heightless = int64(len(b.X))
		if system.NeedsZ(m.Target) {
			b.Z = append(b.Z[:0], make([]float64, len(b.X))...)
		}
		return
	}
	for _, z := range b.Z {
		if math.IsNaN(z) {
			t.heightless++
		}
	}
}
