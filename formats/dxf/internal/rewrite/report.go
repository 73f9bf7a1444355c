package rewrite

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"geowatchd/formats/dxf/internal/tags"
)

// census counts the entities that cannot be moved, by type.
type census struct {
	byType           map[string]int64
	total, firstLine int64
}

func (c *census) add(r tags.Record) {
	const mostTypes = 20
	if c.total++; c.byType == nil {
		c.byType, c.firstLine = map[string]int64{}, r.Line
	}
	name := fmt.Sprintf("%.40s", strings.ToValidUTF8(string(r.Type()), "?"))
	if c.byType[name] == 0 && len(c.byType) >= mostTypes {
		name = "of other types"
	}
	c.byType[name]++
}

func (c *census) refusal(fileName string) error {
	if c.total == 0 {
		return nil
	}
	var counts []string
	for _, name := range slices.Sorted(maps.Keys(c.byType)) {
		counts = append(counts, fmt.Sprintf("%d %s", c.byType[name], name))
	}
	return fmt.Errorf("%s has entities that cannot be moved, as their geometry is not stored as coordinates: %s (the first in line %d)\n"+
		"In CAD, explode them, or put them in a block whose base point lies among them; from Civil 3D, use EXPORTTOAUTOCAD. Or set read.bad_rows: skip to have them left out and listed",
		fileName, strings.Join(counts, ", "), c.firstLine)
}

// settleGeoData removes a GEODATA object that is no longer true. One for the
// target cannot be made: it takes a definition from Autodesk's own catalogue.
func (p *pass) settleGeoData() {
	g, home := p.drawing.Geo, &p.model.Home
	if g == nil {
		return
	}
	samePlace := home.Scale == 1 && home.X.Y == 0 && home.To.Sub(home.From).PlanLen() < 1e-7
	if samePlace && (g.EPSG == p.target.EPSG || g.EPSG == 0 || p.job.Read.IgnoreDeclared) {
		return
	}
	p.gone.list = append(p.gone.list, g.Handle)
	p.job.Read.Notes.Warnf("the drawing's geographic location (GEODATA) described its old coordinates, and was removed; to show maps behind it in CAD, assign %s",
		cmp.Or(p.target.System, "the target system"))
}

// rigidWarningM is the error above which keeping a shape rigid is a warning.
const rigidWarningM = 0.01

func (p *pass) report() {
	t, notes, home := &p.model.Tally, p.job.Read.Notes, &p.model.Home
	if p.settings.still && t.Changed == 0 {
		return
	}
	switch {
	case t.Plan.Metres > rigidWarningM:
		notes.Warnf("keeping arcs, blocks and images rigid puts them up to %.3f m from their exact place, at the entity in line %d; explode large blocks, and split large arcs, before converting", t.Plan.Metres, t.Plan.Line)
	case t.Rigid > 0:
		notes.Noticef("keeping arcs, blocks and images rigid puts them at most %.4f m from their exact place", t.Plan.Metres)
	}
	if t.Height.Metres > rigidWarningM {
		notes.Warnf("keeping flat entities and blocks rigid puts heights up to %.3f m off, at the entity in line %d; a 3D polyline has a height for each vertex", t.Height.Metres, t.Height.Line)
	}
	if t.LeftAtZero > 0 {
		notes.Warnf("entities that lie wholly at height 0 were taken to have no height, and stay at 0: %d", t.LeftAtZero)
	}
	if t.ExternalReferences > 0 {
		notes.Warnf("external references were moved rigidly, with an error that cannot be measured: %d. They must go on naming the unconverted files; or bind them before converting", t.ExternalReferences)
	}
	if n := p.drawing.ScaleContexts; n > 0 {
		notes.Warnf("annotative entities keep positions for each annotation scale, which were not moved: %d; in CAD, run ANNORESET on all", n)
	}
	if t.Ordinates > 0 {
		notes.Warnf("ordinate dimensions still show the old coordinates: %d", t.Ordinates)
	}
	if t.Unmeasured > 0 {
		notes.Warnf("blocks that hold solids, proxies or other files were moved rigidly, with an error that cannot be measured and grows with their size: %d", t.Unmeasured)
	}
	if t.Underlays > 0 {
		notes.Noticef("underlays were moved rigidly, by their insertion point: %d", t.Underlays)
	}
	if t.Dimensions > 0 && home.Rescales() {
		notes.Warnf("dimensions still show their old lengths, which have changed by the factor %.6g: %d", home.Scale, t.Dimensions)
	}
	hasHeights := t.Extent.Min.Z != 0 || t.Extent.Max.Z != 0
	if t.Texts > 0 && hasHeights && (math.Abs(home.To.Z-home.From.Z) > 1e-3 || math.Abs(home.Z.Z-1) > 0.01) {
		notes.Warnf("heights have changed, but no text has: any height in a label or an attribute is the old one")
	} else if t.Texts+t.Dimensions > 0 {
		notes.Noticef("no text was changed: coordinates, heights and lengths in labels and dimensions are the old ones")
	}
	if home.Rescales() {
		notes.Noticef("entities were scaled by %.6g; styles, line types and tables keep their sizes", home.Scale)
	}
	if home.Mirror {
		notes.Noticef("the transformation mirrors the drawing: blocks are mirrored with it, and texts stay readable")
	}
	if t.PicturesDropped > 0 {
		notes.Noticef("cached pictures (proxy graphics) of moved entities were removed, and CAD draws them anew: %d", t.PicturesDropped)
	}
}
