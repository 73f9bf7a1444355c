package config

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"geowatchd/engine"
	"geowatchd/engine/angle"
)

const maxPRJBytes = 1 << 20

// readSystems reads the crs section. A system may build on those above it.
func (c *Config) readSystems(v value) {
	c.systems, c.missingSystems = map[string]*engine.CRS{}, map[string]error{}
	for _, e := range v.entries() {
		name := strings.ToLower(e.name)
		if _, err := engine.LookupCRS(name); err == nil && !strings.Contains(name, "+") || name == "file" || c.systems[name] != nil {
			e.failf("%q names another system already; choose a name of your own", e.name)
		}
		if e.isMapping() {
			c.systems[name] = c.defineSystem(e.value, e.name)
		} else {
			c.systems[name] = c.system(e.value)
		}
		c.missingSystems[name] = v.doc.takeMissing()
	}
}

// system reads a value that stands for a coordinate system. It gives nil only after an error.
func (c *Config) system(v value) *engine.CRS {
	if v.isMapping() {
		return c.defineSystem(v, "")
	}
	name := v.text()
	if err := c.missingSystems[strings.ToLower(name)]; err != nil {
		v.check(errors.Unwrap(err))
		return nil
	}
	if own := c.systems[strings.ToLower(name)]; own != nil {
		return own
	}
	if strings.EqualFold(name, "file") {
		v.failf("only source can be \"file\"; name a coordinate system here")
	}
	if isPRJ(name) {
		return systemInFile(v)
	}
	if at := strings.LastIndex(name, "+"); at > 0 {
		horizontal := strings.TrimSpace(name[:at])
		if _, own := c.systems[strings.ToLower(horizontal)]; own || isPRJ(horizontal) {
			return c.compound(v, horizontal, name[at:])
		}
	}
	crs, err := engine.LookupCRS(name)
	if err != nil && len(c.systems) > 0 {
		err = fmt.Errorf("%w\nThe config's own systems are %s", err, strings.Join(slices.Sorted(maps.Keys(c.systems)), ", "))
	}
	v.check(err)
	return crs
}

func isPRJ(name string) bool {
	ext := strings.ToLower(filepath.Ext(name))
	return ext == ".prj" || ext == ".wkt"
}

// compound reads "A+B" where A is a system of the config's own or a .prj file. heights is "+B".
func (c *Config) compound(v value, horizontal, heights string) *engine.CRS {
	part := v
	part.node = new(*v.node)
	part.node.Value = horizontal
	vertical, err := engine.LookupCRS("local" + heights)
	v.check(err)
	flat := c.system(part)
	if flat == nil || vertical == nil {
		return nil
	}
	crs := flat.WithHeightsOf(vertical)
	if _, has := flat.HeightSystem(); has || !crs.SameHeights(vertical) {
		v.failf("%s has a third axis of its own, and takes no other heights", horizontal)
	}
	return crs
}

func systemInFile(v value) *engine.CRS {
	if !v.answers() {
		return nil
	}
	text, err := readSmallFile(v.path(), maxPRJBytes)
	if v.checkFile(err); !v.ok() {
		return nil
	}
	v.doc.files = append(v.doc.files, v.path())
	crs, err := engine.ParseWKT(string(text))
	if err != nil {
		v.failf("%s: %w", v.text(), err)
	}
	return crs
}

func (c *Config) defineSystem(v value, name string) *engine.CRS {
	v.allow("projection", "ellipsoid", "base", "lat0", "lon0", "lat1", "lat2", "h0", "k0", "azimuth", "skew",
		"false_easting", "false_northing", "zone", "south", "unit")
	d := engine.Definition{
		Name:          name,
		Projection:    strings.ToLower(v.need("projection", "tm").text()),
		Unit:          v.at("unit").text(),
		Lat0Deg:       degrees(v.at("lat0"), angle.Latitude),
		Lon0Deg:       degrees(v.at("lon0"), angle.Longitude),
		Lat1Deg:       degrees(v.at("lat1"), angle.Latitude),
		Lat2Deg:       degrees(v.at("lat2"), angle.Latitude),
		AzimuthDeg:    degrees(v.at("azimuth"), angle.NoAxis),
		SkewDeg:       degrees(v.at("skew"), angle.NoAxis),
		K0:            v.at("k0").optionalNumber(),
		H0M:           v.at("h0").optionalNumber(),
		FalseEasting:  v.at("false_easting").optionalNumber(),
		FalseNorthing: v.at("false_northing").optionalNumber(),
		Zone:          v.at("zone").integer(1, 60, 0),
		South:         v.at("south").boolean(),
	}
	if ellipsoid := v.at("ellipsoid"); ellipsoid.isMapping() {
		ellipsoid.allow("a", "b", "rf")
		d.SemiMajorM = ellipsoid.need("a", "6378137").positive()
		d.SemiMinorM, d.InverseFlattening = ellipsoid.at("b").positive(), ellipsoid.at("rf").positive()
	} else {
		d.Ellipsoid = ellipsoid.text()
	}
	if base := v.at("base"); base.isMapping() {
		base.failf("give the base a name of its own under crs, above this system, and write that name here")
	} else if base.present() {
		d.Base = c.system(base)
	}
	if !v.ok() {
		return nil
	}
	crs, err := engine.NewCRS(d)
	v.check(err)
	return crs
}

// degrees reads an angle in decimal degrees, or in a spelling that tells its unit.
func degrees(v value, axis angle.Axis) *float64 {
	if !v.present() {
		return nil
	}
	deg, err := angle.Parse(v.text(), "", axis)
	v.check(err)
	return &deg
}
