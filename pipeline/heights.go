package pipeline

import (
	"cmp"
	"fmt"

	"geowatchd/engine"
	"geowatchd/formats"
)

// needsZ reports whether x and y alone do not place a point in the system.
func needsZ(crs *engine.CRS) bool {
	kind := crs.Kind()
	return kind == engine.Geocentric || kind == engine.Topocentric || kind == engine.Spherical
}

// heightKindOf returns what the vertical part of a system measures from.
func heightKindOf(crs *engine.CRS) formats.HeightKind {
	if crs == nil {
		return ""
	}
	switch system, compound := crs.HeightSystem(); {
	case !compound:
		return ""
	case system.Depth:
		return formats.Depth
	case system.Ellipsoidal:
		return formats.Ellipsoidal
	}
	return formats.Orthometric
}

// wantedHeight returns the kind of height to take from a table in this system
// that has several: the system's own, or the one that the job computes with.
func (j *Job) wantedHeight(crs *engine.CRS) formats.HeightKind {
	if kind := heightKindOf(crs); kind != "" || crs == nil || crs.Kind() == engine.Local {
		return kind
	}
	if j.Heights == engine.HeightsEllipsoidal || needsZ(j.Target) || j.Control != nil && !isGridModel(j.Control.Fit.Model) {
		return formats.Ellipsoidal
	}
	return ""
}

// takesZAsEllipsoidal reports whether the input's z enters the computation as a
// height above the ellipsoid. A site's own z is its elevation.
func (r *run) takesZAsEllipsoidal() bool {
	onSite := r.source.Kind() == engine.Local || r.schema.Declared.Site != nil && !r.schema.Declared.Geographic
	return r.schema.HasZ && r.plan.transformer.Heights() == engine.HeightsEllipsoidal && !onSite && !needsZ(r.source)
}

// checkHeights compares what the file says of its z with what the job does with it.
func (r *run) checkHeights() error {
	if r.schema.ForeignZ != "" && !r.plan.transformer.SameZ() {
		return fmt.Errorf("%s, so they cannot be converted; correct the column or its header, or set heights: keep", r.schema.ForeignZ)
	}
	if z, named := r.schema.FieldWith(formats.RoleZ), r.schema.Height; z >= 0 && named != "" {
		switch column, declared := r.schema.Fields[z].Name, heightKindOf(r.source); {
		case declared != "" && (named == formats.Ellipsoidal) != (declared == formats.Ellipsoidal):
			r.notes.Warnf("the column %q holds %s heights by its header, but those of %s are %s; check the job's source, or choose z with read.columns",
				column, named, r.source, declared)
		case declared == "" && named != formats.Ellipsoidal && r.takesZAsEllipsoidal():
			r.notes.Warnf("the column %q counts from sea level, but is taken as the height above the ellipsoid, which may differ by 100 m; no geoid is applied", column)
		}
	}
	return r.checkDeclaredHeights()
}

// heightKind says what z was, for the report.
func (r *run) heightKind() string {
	switch {
	case !r.schema.HasZ:
		return "none"
	case needsZ(r.source):
		return "axis"
	}
	return string(cmp.Or(r.schema.Height, heightKindOf(r.source), "unstated"))
}

// checkDeclaredHeights refuses to compute with a z that the file's .prj declares in
// another unit or direction than the one it would be taken in.
func (r *run) checkDeclaredHeights() error {
	if !r.schema.HasZ || r.job.Read.IgnoreDeclared || r.schema.Declared.WKT == "" {
		return nil
	}
	own, err := r.job.declaredSystem(r.schema.Declared)
	if err != nil || own == nil {
		return err
	}
	declared, compound := own.HeightSystem()
	taken, _ := r.source.HeightSystem()
	var fault string
	switch copied := r.plan.transformer.SameZ(); {
	case !compound:
		return nil
	case copied && (declared.Depth != taken.Depth || declared.Unit != taken.Unit):
		r.notes.Warnf("%s declares its z as %s, in %s, but the job's source has %s, in %s; z is copied as it is",
			r.mainName(), declared.Name, declared.Unit.Name, taken.Name, taken.Unit.Name)
		return nil
	case copied:
		return nil
	case declared.Depth != taken.Depth:
		fault = fmt.Sprintf("it declares %s, which runs the other way from the job's %s", declared.Name, taken.Name)
	case declared.Unit != own.Unit():
		fault = fmt.Sprintf("%s is in the unit %s, but z is taken to be in the unit of %s, the %s; heights: keep leaves z alone",
			declared.Name, declared.Unit.Name, own, own.Unit().Name)
	default:
		return nil
	}
	return fmt.Errorf("the heights of %s cannot be converted: %s\nIf its .prj is wrong about them, name the source and set read.prj: ignore", r.mainName(), fault)
}
