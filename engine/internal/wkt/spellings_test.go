package wkt

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/projection"
	"geowatchd/engine/internal/trig"
	"geowatchd/internal/testenv"
)

// A spelling is one grid as several programs write it. Each string is a method's
// name and, after a colon, its parameters.
type spelling struct {
	method         geodesy.Method
	lonDeg, latDeg float64
	forms          []string
}

const (
	ogcOrigin  = ",false_easting=1000,false_northing=2000"
	epsgOrigin = ",False easting=1000,False northing=2000"
	ogcNatural = ":latitude_of_origin=40,central_meridian=20,scale_factor=0.9998" + ogcOrigin
	ogcPlain   = ":latitude_of_origin=40,central_meridian=20" + ogcOrigin
	ogcCentre  = ":latitude_of_center=40,longitude_of_center=20"
	ogcCone    = ",standard_parallel_1=41,standard_parallel_2=44"
	epsgPlain  = ":Latitude of natural origin=40,Longitude of natural origin=20" + epsgOrigin
	epsgScale  = ",Scale factor at natural origin=0.9998"
	epsgCone   = ":Latitude of false origin=40,Longitude of false origin=20,Latitude of 1st standard parallel=41," +
		"Latitude of 2nd standard parallel=44,Easting at false origin=1000,Northing at false origin=2000"
	ogcOblique  = ogcCentre + ",scale_factor=0.9998" + ogcOrigin
	epsgOblique = ":Latitude of projection centre=40,Longitude of projection centre=20,Azimuth of initial line=30," +
		"Angle from Rectified to Skew Grid=30,Scale factor on initial line=0.9998"
	ogcKrovak = ":latitude_of_center=49.5,longitude_of_center=24.83333333333333,azimuth=30.28813975277778," +
		"pseudo_standard_parallel_1=78.5,scale_factor=0.9999"
	epsgKrovak = ":Latitude of projection centre=49.5,Longitude of origin=24.83333333333333,Co-latitude of cone axis=30.28813975277778," +
		"Latitude of pseudo standard parallel=78.5,Scale factor on pseudo standard parallel=0.9999"
	epsgParallel = ":Latitude of 1st standard parallel=30,Longitude of natural origin=20" + epsgOrigin
	ogcParallel  = ":standard_parallel_1=30,central_meridian=20" + ogcOrigin
	ogcPolar     = ":latitude_of_origin=90,central_meridian=20,scale_factor=0.994" + ogcOrigin
)

// spellings has the forms of OGC and GDAL (which AutoCAD shares), ESRI, old GDAL, GeoTools, Oracle and EPSG.
var spellings = []spelling{
	{geodesy.TransverseMercator, 21, 42, []string{
		"Transverse_Mercator" + ogcNatural, "Gauss_Kruger" + ogcNatural, "Transverse Mercator" + epsgPlain + epsgScale,
		"Transverse_Mercator_Complex" + ogcNatural, "Transverse Mercator (EPSG OP 9807)" + epsgPlain + epsgScale, "UTM zone 34N" + ogcNatural,
		"Transverse_Mercator:Central_Parallel=40,Longitude_Of_Origin=20,Scale_Factor=0.9998" + ogcOrigin,
	}},
	{geodesy.TransverseMercatorSouth, 21, -30, []string{
		"Transverse_Mercator_South_Orientated:latitude_of_origin=-22,central_meridian=20,scale_factor=1,false_easting=0,false_northing=0",
		"Transverse Mercator (South Orientated):Latitude of natural origin=-22,Longitude of natural origin=20",
		"Transverse_Mercator:Latitude_Of_Origin=-22,Central_Meridian=20,Scale_Factor=-1",
	}},
	{geodesy.Cassini, 21, 42, []string{"Cassini_Soldner" + ogcPlain, "Cassini" + ogcPlain + ",Scale_Factor=1", "Cassini-Soldner" + epsgPlain}},
	{geodesy.LambertConic1SP, 21, 42, []string{
		"Lambert_Conformal_Conic_1SP" + ogcNatural, "Lambert_Conformal_Conic" + ogcNatural + ",Standard_Parallel_1=40",
		"Lambert Conformal Conic" + ogcNatural, "Lambert Conic Conformal (1SP)" + epsgPlain + epsgScale,
	}},
	{geodesy.LambertConic2SP, 21, 42, []string{
		"Lambert_Conformal_Conic_2SP" + ogcPlain + ogcCone, "Lambert_Conformal_Conic" + ogcPlain + ogcCone,
		"Lambert_Conformal_Conic" + ogcPlain + ogcCone + ",Scale_Factor=1", "Lambert Conic Conformal (2SP)" + epsgCone,
	}},
	{geodesy.LambertConicMichigan, 21, 42, []string{
		"Lambert_Conformal_Conic" + ogcNatural + ogcCone, "Lambert Conic Conformal (2SP Michigan)" + epsgCone + ",Ellipsoid scaling factor=0.9998",
	}},
	{geodesy.Albers, 21, 42, []string{
		"Albers_Conic_Equal_Area" + ogcCentre + ogcCone + ogcOrigin, "Albers" + ogcPlain + ogcCone,
		"Albers_Conical_Equal_Area" + ogcPlain + ogcCone, "Albers Equal Area" + epsgCone,
	}},
	{geodesy.MercatorA, 21, 42, []string{
		"Mercator_1SP:central_meridian=20,scale_factor=0.9998" + ogcOrigin,
		"Mercator (1SP):latitude_of_origin=0,central_meridian=20,scale_factor=0.9998" + ogcOrigin,
		"Mercator (variant A):Longitude of natural origin=20" + epsgScale + epsgOrigin,
	}},
	{geodesy.MercatorB, 21, 42, []string{
		"Mercator_2SP:standard_parallel_1=40,central_meridian=20" + ogcOrigin, "Mercator:Standard_Parallel_1=40,Central_Meridian=20" + ogcOrigin,
		"Mercator_1SP" + ogcPlain + ",scale_factor=1",
		"Mercator (variant B):Latitude of 1st standard parallel=40,Longitude of natural origin=20" + epsgOrigin,
	}},
	{geodesy.PseudoMercator, 21, 42, []string{
		"Popular_Visualisation_Pseudo_Mercator:latitude_of_origin=0,central_meridian=20" + ogcOrigin,
		"Mercator_Auxiliary_Sphere:Central_Meridian=20,Standard_Parallel_1=0,Auxiliary_Sphere_Type=0" + ogcOrigin,
		"Popular Visualisation Pseudo Mercator:semi_minor=6378388,latitude_of_origin=0,central_meridian=20,scale_factor=1" + ogcOrigin,
	}},
	{geodesy.ObliqueStereographic, 21, 42, []string{
		"Oblique_Stereographic" + ogcNatural, "Double_Stereographic" + ogcNatural, "Oblique Stereographic" + epsgPlain + epsgScale,
	}},
	{geodesy.PolarStereographicA, 21, 80, []string{
		"Polar_Stereographic" + ogcPolar, "Stereographic" + ogcPolar, "Polar_Stereographic_Variant_A" + ogcPolar,
		"Polar Stereographic (variant A):Latitude of natural origin=90,Longitude of natural origin=20,Scale factor at natural origin=0.994" + epsgOrigin,
	}},
	{geodesy.PolarStereographicB, 21, -80, []string{
		"Polar_Stereographic:latitude_of_origin=-71,central_meridian=20,scale_factor=1" + ogcOrigin,
		"Stereographic_South_Pole:Standard_Parallel_1=-71,Central_Meridian=20" + ogcOrigin,
		"Polar Stereographic (variant B):Latitude of standard parallel=-71,Longitude of origin=20" + epsgOrigin,
		"Polar Stereographic (variant B):Standard_Parallel_1=-71,central_meridian=20" + ogcOrigin,
	}},
	{geodesy.HotineA, 21, 42, []string{
		"Hotine_Oblique_Mercator" + ogcOblique + ",azimuth=30,rectified_grid_angle=30",
		"Hotine_Oblique_Mercator_Azimuth_Natural_Origin" + ogcOblique + ",Azimuth=30",
		"Rectified_Skew_Orthomorphic_Natural_Origin" + ogcOblique + ",Azimuth=30,XY_Plane_Rotation=30",
		"Hotine Oblique Mercator (variant A)" + epsgOblique + epsgOrigin,
	}},
	{geodesy.HotineB, 21, 42, []string{
		"Hotine_Oblique_Mercator_Azimuth_Center" + ogcOblique + ",azimuth=30,rectified_grid_angle=30",
		"Hotine_Oblique_Mercator_Azimuth_Center" + ogcOblique + ",Azimuth=30",
		"Rectified_Skew_Orthomorphic_Center" + ogcOblique + ",Azimuth=30,XY_Plane_Rotation=30",
		"Oblique_Mercator" + ogcOblique + ",azimuth=30,rectified_grid_angle=30",
		"Hotine Oblique Mercator (variant B)" + epsgOblique + ",Easting at projection centre=1000,Northing at projection centre=2000",
	}},
	{geodesy.HotineB, 21, 42, []string{
		"Hotine_Oblique_Mercator" + ogcOblique + ",azimuth=90,rectified_grid_angle=90",
		"Hotine_Oblique_Mercator_Azimuth_Center" + ogcOblique + ",Azimuth=90",
		"Hotine_Oblique_Mercator_Azimuth_Natural_Origin" + ogcOblique + ",Azimuth=90", "Swiss_Oblique_Cylindrical" + ogcOblique,
	}},
	{geodesy.LambertAzimuthal, 21, 42, []string{
		"Lambert_Azimuthal_Equal_Area" + ogcCentre + ogcOrigin, "Lambert_Azimuthal_Equal_Area" + ogcPlain, "Lambert Azimuthal Equal Area" + epsgPlain,
	}},
	{geodesy.LambertAzimuthalSphere, 21, 42, []string{"Lambert Azimuthal Equal Area (Spherical)" + epsgPlain, "Lambert_Azimuthal_Equal_Area_Spherical" + ogcPlain}},
	{geodesy.LambertConic1SPB, 21, 42, []string{
		"Lambert_Conformal_Conic" + ogcNatural + ",Standard_Parallel_1=41,Standard_Parallel_2=41",
		"Lambert Conic Conformal (1SP variant B):Latitude of natural origin=41,Latitude of false origin=40,Longitude of false origin=20" + epsgScale + epsgOrigin,
	}},
	{geodesy.LambertConicBelgium, 21, 42, []string{
		"Lambert_Conformal_Conic_2SP_Belgium" + ogcPlain + ogcCone, "Lambert Conic Conformal (2SP Belgium)" + epsgCone,
	}},
	{geodesy.LambertConicWest, 21, 42, []string{"Lambert Conic Conformal (West Orientated)" + epsgPlain + epsgScale}},
	{geodesy.LambertNearConformal, 21, 42, []string{"Lambert Conic Near-Conformal" + epsgPlain + epsgScale, "Lambert_Conic_Near_Conformal" + ogcNatural}},
	{geodesy.PolarStereographicC, 21, -80, []string{"Polar Stereographic (variant C):Latitude of standard parallel=-71,Longitude of origin=20" + epsgOrigin}},
	{geodesy.KrovakNorth, 16, 50, []string{
		"Krovak" + ogcKrovak + ",X_Scale=-1,Y_Scale=1,XY_Plane_Rotation=90", "Krovak (North Orientated)" + epsgKrovak,
	}},
	{geodesy.Krovak, 16, 50, []string{"Krovak" + ogcKrovak + ",X_Scale=1,Y_Scale=1,XY_Plane_Rotation=0", "Krovak Oblique Conic Conformal" + epsgKrovak}},
	{geodesy.KrovakModifiedNorth, 16, 50, []string{"Krovak Modified (North Orientated)" + epsgKrovak + epsgOrigin}},
	{geodesy.KrovakModified, 16, 50, []string{"Krovak Modified" + epsgKrovak + epsgOrigin}},
	{geodesy.NewZealandMapGrid, 174, -40, []string{
		"New_Zealand_Map_Grid:latitude_of_origin=-41,central_meridian=173,false_easting=8234891.6666667,false_northing=19760951.2916667",
		"New_Zealand_Map_Grid:Latitude_Of_Origin=-41,Longitude_Of_Origin=173,False_Easting=8234891.6666667,False_Northing=19760951.2916667",
	}},
	{geodesy.Polyconic, 21, 42, []string{"Polyconic" + ogcPlain, "American Polyconic" + epsgPlain}},
	{geodesy.ColombiaUrban, 21, 42, []string{
		"IGAC_Plano_Cartesiano" + ogcCentre + ",Height=2000" + ogcOrigin, "Colombia Urban" + epsgPlain + ",Projection plane origin height=2000",
	}},
	{geodesy.Laborde, 21, 41, []string{"Laborde_Oblique_Mercator" + ogcOblique + ",azimuth=18.9"}},
	{geodesy.Bonne, 21, 42, []string{"Bonne:standard_parallel_1=40,central_meridian=20" + ogcOrigin, "Bonne" + epsgPlain}},
	{geodesy.BonneSouth, 21, 42, []string{"Bonne (South Orientated)" + epsgPlain}},
	{geodesy.HyperbolicCassini, 21, 42, []string{"Hyperbolic Cassini-Soldner" + epsgPlain, "Hyperbolic_Cassini-Soldner" + ogcPlain}},
	{geodesy.Guam, 21, 42, []string{"Guam Projection" + epsgPlain, "Guam_Projection" + ogcPlain}},
	{geodesy.AzimuthalEquidistant, 21, 42, []string{"Azimuthal_Equidistant" + ogcCentre + ogcOrigin, "Azimuthal_Equidistant" + ogcPlain}},
	{geodesy.ModifiedEquidistant, 21, 42, []string{"Modified Azimuthal Equidistant" + epsgPlain}},
	{geodesy.LocalOrthographic, 21, 42, []string{"Local" + ogcOblique + ",Azimuth=30", "Local Orthographic" + ogcOblique + ",Azimuth at projection centre=30"}},
	{geodesy.CylindricalEqualArea, 21, 42, []string{
		"Cylindrical_Equal_Area" + ogcParallel, "Behrmann" + ogcParallel, "Lambert Cylindrical Equal Area" + epsgParallel,
		"Lambert Cylindrical Equal Area" + ogcParallel,
	}},
	{geodesy.CylindricalEqualAreaSphere, 21, 42, []string{"Lambert Cylindrical Equal Area (Spherical)" + epsgParallel}},
	{geodesy.EqualEarth, 21, 42, []string{"Equal_Earth:central_meridian=20" + ogcOrigin, "Equal Earth:Longitude of natural origin=20" + epsgOrigin}},
}

// strays are parameters that writers add to a method which may have no use for them.
var strays = []string{
	"scale_factor=1", "scale_factor=1.0002", "latitude_of_origin=0", "latitude_of_origin=10", "standard_parallel_1=43", "standard_parallel_2=45",
	"azimuth=10", "rectified_grid_angle=10", "XY_Plane_Rotation=10", "semi_major=6378388", "semi_minor=6378388", "Height=1000",
}

// A variant is a text, with the line of the variant that it must equal, or -1 for an altered one.
type variant struct {
	PRJ    string       `json:"prj"`
	Points [][2]float64 `json:"points"`
	label  string
	equals int
}

// variants returns each form in the frames of OGC and ESRI, by which PROJ picks its
// reader: as it is, with each parameter left out, and with each stray one added.
func variants() (all []variant) {
	esri := strings.NewReplacer(`"g"`, `"GCS_g"`, `"d"`, `"D_d"`)
	for _, s := range spellings {
		first := len(all)
		for _, form := range s.forms {
			method, list, _ := strings.Cut(form, ":")
			parameters := strings.Split(list, ",")
			add := func(equals int, change string, parameters []string) {
				text := `PROJCS["p",` + geogcs + `,PROJECTION["` + method + `"],`
				for _, p := range parameters {
					text += `PARAMETER["` + strings.Replace(p, "=", `",`, 1) + `],`
				}
				text += `UNIT["Foot_US",0.304800609601219]]`
				if strings.HasPrefix(method, "Krovak") {
					text = strings.Replace(text, "6378388,297", "6377397.155,299.1528128", 1)
				}
				points := [][2]float64{{s.lonDeg, s.latDeg}, {s.lonDeg - 2, s.latDeg - 1}}
				all = append(all, variant{text, points, "OGC " + form + change, equals}, variant{esri.Replace(text), points, "ESRI " + form + change, equals})
			}
			add(first, "", parameters)
			for i, p := range parameters {
				add(-1, " without "+p, slices.Delete(slices.Clone(parameters), i, i+1))
			}
			for _, p := range strays {
				add(-1, " with "+p, append(slices.Clone(parameters), p))
			}
		}
	}
	return all
}

// project returns a variant's points on its grid, in feet.
func (v variant) project() (grid [][2]float64, err error) {
	d, err := Read(v.PRJ)
	if err != nil {
		return nil, err
	}
	s := d.System
	p, err := projection.New(s.Datum.Ellipsoid, s.Conversion)
	if err != nil {
		return nil, err
	}
	for _, point := range v.Points {
		var x, y [1]float64
		p.Forward([]trig.Angle{trig.Degrees(point[0])}, []trig.Angle{trig.Degrees(point[1])}, x[:], y[:])
		if math.IsNaN(x[0] + y[0]) {
			return nil, errors.New("the point is off the map")
		}
		if s.West {
			x[0] = -x[0]
		}
		if s.South {
			y[0] = -y[0]
		}
		grid = append(grid, [2]float64{x[0] / s.Unit.Metres, y[0] / s.Unit.Metres})
	}
	return grid, nil
}

func apartM(a, b [][2]float64) (metres float64) {
	for i := range a {
		metres = max(metres, math.Hypot(a[i][0]-b[i][0], a[i][1]-b[i][1])*0.3048)
	}
	return metres
}

func TestEverySpellingOfAGridIsThatGrid(t *testing.T) {
	for _, m := range geodesy.Methods {
		if !slices.ContainsFunc(spellings, func(s spelling) bool { return s.method == m.Method }) {
			t.Errorf("%s has no spellings to try", m.Name)
		}
	}
	all := variants()
	for _, v := range all {
		if v.equals < 0 {
			continue
		}
		got, err := v.project()
		if want, _ := all[v.equals].project(); err != nil || !(apartM(got, want) < 1e-6) {
			t.Errorf("%s gives %v (%v), want %v", v.label, got, err, want)
		}
	}
}

func TestSpellingsAgreeWithGDALOrAreRefused(t *testing.T) {
	if testing.Short() || os.Getenv("CI") == "" {
		t.Skip("GDAL reads over 1,000 texts, and only where CI is set")
	}
	// Debian's bindings belong to its own Python.
	const python = "/usr/bin/python3"
	if exec.CommandContext(t.Context(), python, "-c", "import osgeo.osr").Run() != nil {
		testenv.Missing(t, "python3-gdal")
	}
	var (
		questions strings.Builder
		accepted  []variant
		ours      [][][2]float64
		outcomes  = map[string]int{}
	)
	for _, v := range variants() {
		grid, err := v.project()
		if err != nil {
			outcomes["refused"]++
			continue
		}
		if err := json.NewEncoder(&questions).Encode(v); err != nil {
			t.Fatal(err)
		}
		accepted, ours = append(accepted, v), append(ours, grid)
	}
	answers := json.NewDecoder(strings.NewReader(testenv.Run(t, questions.String(), python, "testdata/gdal_reads.py")))
	for i, v := range accepted {
		var theirs [][2]float64
		if err := answers.Decode(&theirs); err != nil {
			t.Fatal(err)
		}
		switch {
		case theirs == nil:
			outcomes["GDAL cannot compute"]++
		case apartM(ours[i], theirs) <= 0.01:
			outcomes["agree"]++
		case read(t, v.PRJ).Doubt != "":
			outcomes["GDAL departs from the method, and we say so"]++
		case strings.Contains(v.label, "zimuth=90 with rectified_grid_angle") && apartM(ours[i], theirs) < 0.1:
			outcomes["PROJ's omerc loses centimetres in an arcsine of 1"]++
		default:
			t.Errorf("%s: %.2f m from GDAL", v.label, apartM(ours[i], theirs))
		}
	}
	t.Log(outcomes)
}
