package engine

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/unit"
)

// GDAL takes some 20 ms to read a .prj, and twice that to find its code.
var exhaustive = flag.Bool("exhaustive", false,
	"have GDAL read our .prj even where it is GDAL's own to the letter, and identify every one, not a sample")

// alwaysIdentified are the systems of the documentation, one for each projection, and the exceptions.
var alwaysIdentified = []int{
	28191, 28192, 28193, 2039, 4281, 4141, 4326, 4210, 21037, 32636, 32737, 27700,
	2048, 27572, 2263, 5070, 3002, 3388, 3857, 28992, 5041, 3031, 3375, 2056, 3035,
	5514, 5513, 27200, 5880, 6247, 22700, 3053, 6933, 8857,
	7088, 8044, 8045, 9000,
}

// onDatumOf returns degrees from Greenwich, or geocentric metres, on a system's datum.
func onDatumOf(c *CRS, kind geodesy.Kind) *CRS {
	s := geodesy.System{Kind: kind, Datum: c.inner.Datum, Unit: unit.Metre}
	if s.Datum.MeridianDeg = 0; kind == geodesy.Geographic {
		s.DegreesPerUnit = 1
	}
	return &CRS{crs.CRS{System: s}}
}

// placed returns degrees from Greenwich in a system's own coordinates.
func placed(t *testing.T, c *CRS, points oraclePoints) oraclePoints {
	t.Helper()
	return points.through(t, onDatumOf(c, geodesy.Geographic), c, Options{})
}

func TestEverySystemAgainstPROJ(t *testing.T) {
	t.Parallel()
	var (
		systems   []*CRS
		questions []oracleQuestion
	)
	ledger := newProofLedger(t)
	for entry := range catalog.Entries() {
		if entry.Kind() == catalog.Compound || entry.Kind() == catalog.Vertical {
			continue
		}
		// All of them take PROJ over a minute, so a plain run takes a sample.
		if entry.Code()%13 != 0 && !*exhaustive && os.Getenv("CI") == "" {
			continue
		}
		_, deprecated := entry.Deprecated()
		c, err := wrapCRS(crs.OfEntry(entry))
		ledger.note(fmt.Sprintf("kind %s, deprecated %v, supported %v", entry.Kind(), deprecated, err == nil), entry.Code(), 0)
		if err == nil {
			s := c.inner.System
			origin := [2]float64{s.Conversion.Lon0Deg + s.Datum.MeridianDeg + 1, s.Conversion.Lat0Deg*0.9 + 1}
			identify := *exhaustive || len(systems)%25 == 0 || slices.Contains(alwaysIdentified, s.Code)
			systems, questions = append(systems, c), append(questions, oracleQuestion{s.Code, c.WKT(), identify, [][2]float64{origin}})
		}
	}
	for i, answer := range askOracle(t, "systems", questions) {
		c := systems[i]
		if answer.Error != "" {
			t.Errorf("%s: PROJ says %s", c, answer.Error)
			continue
		}
		if why := unlikePROJ(c, answer); why == "" {
			proveCoordinates(t, ledger, c, answer)
		} else {
			// EPSG's examples hold these methods. The texts must still come to the same grid.
			ledger.note("not compared: "+why+c.inner.Conversion.Method.String(), c.inner.Code, 0)
			answer.Grid = placed(t, c, answer.Points)
			ledger.check("there and back", c.inner.Code,
				gapM(onDatumOf(c, geodesy.Geographic), answer.Grid.through(t, c, onDatumOf(c, geodesy.Geographic), Options{}), answer.Points), unexplained)
		}
		for dialect, text := range answer.Texts {
			if text != "" {
				proveReading(t, ledger, c, answer, "PROJ's "+dialect, text)
			}
		}
		switch prj := questions[i].PRJ; {
		case answer.Ours != nil:
			proveReading(t, ledger, c, answer, "our .prj", prj)
			proveWriting(t, ledger, c, answer, questions[i].Identify)
		case prj != answer.Texts["WKT1_ESRI"]:
			t.Errorf("%s has no .prj, but PROJ gives it one", c)
		case prj != "":
			ledger.note("our .prj is GDAL's own to the letter", c.inner.Code, 0)
		}
	}
}

// onlyEPSGNames are the methods that PROJ 9.1 can compute from no text.
var onlyEPSGNames = []geodesy.Method{geodesy.LambertNearConformal, geodesy.KrovakModified, geodesy.KrovakModifiedNorth, geodesy.LocalOrthographic}

func sphericalOnEllipsoid(c *CRS) bool {
	method := c.inner.Conversion.Method
	return (method == geodesy.LambertAzimuthalSphere || method == geodesy.CylindricalEqualAreaSphere) && c.inner.Datum.Ellipsoid.F != 0
}

// unlikePROJ says why PROJ 9.1 is no judge of a system, or is "".
func unlikePROJ(c *CRS, answer oracleAnswer) string {
	switch method := c.inner.Conversion.Method; {
	case answer.Grid == nil && slices.Contains(append([]geodesy.Method{
		geodesy.LambertConic1SPB, geodesy.LambertConicWest, geodesy.PolarStereographicC, geodesy.BonneSouth, geodesy.AzimuthalEquidistant,
	}, onlyEPSGNames...), method):
		return "PROJ lacks "
	case method == geodesy.LambertConicBelgium:
		return "PROJ leaves out the turn of "
	case sphericalOnEllipsoid(c):
		return "PROJ takes the ellipsoid's formulas for "
	case method == geodesy.Laborde:
		return "PROJ has a series, up to 13 mm off, for "
	}
	return ""
}

func proveCoordinates(t *testing.T, ledger *proofLedger, c *CRS, answer oracleAnswer) {
	code, degrees := c.inner.Code, onDatumOf(c, geodesy.Geographic)
	ledger.check("forward", code, gapM(c, placed(t, c, answer.Points), answer.Grid), unexplained)

	back, want := answer.Grid.through(t, c, degrees, Options{}), answer.Back
	if c.Kind() != Projected {
		want = answer.Points
		space := onDatumOf(c, geodesy.Geocentric)
		ledger.check("to geocentric", code, gapM(space, answer.Grid.through(t, c, space, Options{}), answer.Geocentric), unexplained)
	}
	ledger.check("inverse", code, gapM(degrees, back, want), func() string {
		if gapM(degrees, back, answer.Points) <= proofToleranceM {
			return "ours returns to the starting point, and PROJ's does not, in " + c.inner.Conversion.Method.String()
		}
		return ""
	})
}

// proveReading reads a text that stands for a system.
func proveReading(t *testing.T, ledger *proofLedger, c *CRS, answer oracleAnswer, origin, text string) {
	what, code := origin+" read by us", c.inner.Code
	read, err := ParseWKT(text)
	if err != nil {
		t.Errorf("%s: %s: %v\n%s", what, c, err, text)
		return
	}
	if origin == "PROJ's WKT1_ESRI" && (c.inner.West || c.inner.South) {
		ledger.note(what+", except: the text leaves out that the axes point west and south", code, 0)
		return
	}
	if strings.HasPrefix(origin, "PROJ's WKT1") && sphericalOnEllipsoid(c) {
		ledger.note(what+", except: the text leaves out that the method is the spherical one", code, 0)
		return
	}
	// A deprecated system often has the name of its successor, and is rightly told from it.
	if read.inner.Unlike != "" && read.Equal(c) && c.inner.Deprecation() == "" {
		t.Errorf("%s: %s is said to have %s", what, c, read.inner.Unlike)
	}
	ledger.check(what, code, gapM(c, placed(t, read, answer.Points), answer.Grid), unexplained)
	switch _, deprecated := catalog.Geographic(c.inner.Datum.Code).Deprecated(); {
	case read.inner.Code == code:
		ledger.note(what+": identified as its own code", code, 0)
	case read.inner.Code != 0 && read.Equal(c):
		ledger.note(what+": identified as a code with the same definition", code, 0)
	case c.inner.Conversion.Method == geodesy.LambertConicBelgium && read.Equal(c):
		ledger.note(what+": the same grid, written without the Belgian turn, has no code", code, 0)
	case deprecated && (read.inner.Datum.Name == c.inner.Datum.Name || strings.Contains(text, `DATUM["`+catalog.ESRIDatum(read.inner.Datum.Code)+`"`)):
		ledger.note(what+": a deprecated datum has the name of a current one, and is taken for it", code, 0)
	default:
		t.Errorf("%s: %s is identified as %s on %s\n%s", what, c, read, read.inner.Datum.Name, text)
	}
}

// proveWriting checks what GDAL makes of our .prj.
func proveWriting(t *testing.T, ledger *proofLedger, c *CRS, answer oracleAnswer, identify bool) {
	const what = "our .prj read by GDAL"
	code, ours, theirs := c.inner.Code, answer.Ours, answer.Theirs
	method := c.inner.Conversion.Method
	west, _ := c.Reversed()
	if ours.Grid == nil && slices.Contains(onlyEPSGNames, method) {
		ledger.note(what+", except: it lacks "+method.String(), code, 0)
		return
	}
	ledger.check(what, code, gapM(c, ours.Grid, answer.Grid), func() string {
		if method == geodesy.Laborde && gapM(c, ours.Grid, answer.Grid) < 0.013 || sphericalOnEllipsoid(c) {
			return unlikePROJ(c, answer) + method.String()
		}
		return ""
	})
	switch {
	case ours.Datum == answer.Datum:
		ledger.note(what+": the datum is the system's", code, 0)
	case theirs != nil && ours.Datum == theirs.Datum:
		ledger.note(what+": the datum has another name, as with GDAL's own .prj", code, 0)
	default:
		t.Errorf("%s: %s is on %s, not %s", what, c, ours.Datum, answer.Datum)
	}
	switch found, err := LookupCRS(fmt.Sprint(ours.Code)); {
	case !identify:
	case ours.Code == code:
		ledger.note(what+": identified as its own code", code, 0)
	case err == nil && found.Equal(c):
		ledger.note(what+": identified as a code with the same definition", code, 0)
	case ours.Code == 0 && (theirs == nil || theirs.Code == 0):
		ledger.note(what+": no code found, as with GDAL's own .prj", code, 0)
	case ours.Code == 0 && west:
		ledger.note(what+": no code found, as we put a westing first, or give it by an axis", code, 0)
	case ours.Code == 0 && slices.Contains([]geodesy.Method{geodesy.LambertConic1SPB, geodesy.LambertConicBelgium, geodesy.PolarStereographicC}, method):
		ledger.note(what+": no code found, as we write a commoner method for the same grid", code, 0)
	case ours.Code == 0 && code == 7088:
		ledger.note(what+": no code found, as ESRI has no name for this deprecated system, and GDAL writes its successor's", code, 0)
	case ours.Code != 0 && crsParsed(t, c.WKT()).Equal(found):
		ledger.note(what+": a deprecated datum has the name of a current one, and is taken for it", code, 0)
	default:
		t.Errorf("%s: %s is identified as EPSG:%d\n%s\n%s", what, c, ours.Code, c.WKT(), answer.Texts["WKT1_ESRI"])
	}
}

func TestGDALReadsOwnSystems(t *testing.T) {
	t.Parallel()
	own := ownSystems(t)
	systems := slices.Collect(maps.Keys(own))
	var questions []oracleQuestion
	for _, c := range systems {
		questions = append(questions, oracleQuestion{PRJ: c.WKT(), Points: [][2]float64{own[c]}})
	}
	for i, answer := range askOracle(t, "systems", questions) {
		c, point := systems[i], own[systems[i]]
		if c.inner.Conversion.Method == geodesy.TransverseMercatorSouth {
			continue // PROJ has this method without a false origin only, as the registered systems use it.
		}
		if sphericalOnEllipsoid(c) || slices.Contains(onlyEPSGNames, c.inner.Conversion.Method) {
			continue
		}
		if answer.Ours == nil {
			t.Errorf("%s\n%s", answer.Error, c.WKT())
		} else if gap := gapM(c, placed(t, c, oraclePoints{point[:]}), answer.Ours.Grid); gap > proofToleranceM {
			t.Errorf("GDAL is %.4g m from us with %s", gap, c.WKT())
		}
	}
}
