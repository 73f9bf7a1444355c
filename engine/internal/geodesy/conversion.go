package geodesy

// Method is a map projection, by its EPSG method code.
type Method int

// The supported projections.
const (
	LambertConic1SP         Method = 9801
	LambertConic2SP         Method = 9802
	LambertConicMichigan    Method = 1051
	MercatorA               Method = 9804
	MercatorB               Method = 9805
	Cassini                 Method = 9806
	TransverseMercator      Method = 9807
	TransverseMercatorSouth Method = 9808
	ObliqueStereographic    Method = 9809
	PolarStereographicA     Method = 9810
	HotineA                 Method = 9812
	HotineB                 Method = 9815
	LambertAzimuthal        Method = 9820
	Albers                  Method = 9822
	PolarStereographicB     Method = 9829
	PseudoMercator          Method = 1024
)

// Methods lists each projection with its config key and its EPSG name.
var Methods = []struct {
	Method    Method
	Key, Name string
}{
	{TransverseMercator, "tm", "Transverse Mercator"},
	{TransverseMercatorSouth, "tm-south", "Transverse Mercator (South Orientated)"},
	{Cassini, "cassini", "Cassini-Soldner"},
	{LambertConic1SP, "lambert-1sp", "Lambert Conic Conformal (1SP)"},
	{LambertConic2SP, "lambert-2sp", "Lambert Conic Conformal (2SP)"},
	{LambertConicMichigan, "lambert-2sp-scaled", "Lambert Conic Conformal (2SP Michigan)"},
	{Albers, "albers", "Albers Equal Area"},
	{MercatorA, "mercator-a", "Mercator (variant A)"},
	{MercatorB, "mercator-b", "Mercator (variant B)"},
	{PseudoMercator, "pseudo-mercator", "Popular Visualisation Pseudo Mercator"},
	{ObliqueStereographic, "oblique-stereographic", "Oblique Stereographic"},
	{PolarStereographicA, "polar-stereographic-a", "Polar Stereographic (variant A)"},
	{PolarStereographicB, "polar-stereographic-b", "Polar Stereographic (variant B)"},
	{HotineA, "hotine-a", "Hotine Oblique Mercator (variant A)"},
	{HotineB, "hotine-b", "Hotine Oblique Mercator (variant B)"},
	{LambertAzimuthal, "lambert-azimuthal", "Lambert Azimuthal Equal Area"},
}

// String returns the method's EPSG name.
func (m Method) String() string {
	for _, known := range Methods {
		if known.Method == m {
			return known.Name
		}
	}
	return "unknown projection"
}

// Conversion is a projection with its parameters. Those that the method lacks
// are 0, but for K0, which is then 1.
type Conversion struct {
	Method Method
	// Lat0Deg and Lon0Deg are the natural origin, the false origin or the
	// projection centre. Longitudes count from the datum's prime meridian.
	Lat0Deg, Lon0Deg float64
	// Lat1Deg and Lat2Deg are the standard parallels.
	Lat1Deg, Lat2Deg float64
	K0               float64
	// FalseEastingM and FalseNorthingM are in metres whatever the system's unit.
	FalseEastingM, FalseNorthingM float64
	// AzimuthDeg is Hotine's initial line; SkewDeg runs from the rectified to the skew grid.
	AzimuthDeg, SkewDeg float64
	// H0M is the ellipsoidal height of a topocentric origin.
	H0M float64
}

// Supported reports whether the method is one of Methods.
func (m Method) Supported() bool { return m.Key() != "" }

// Key returns the method's name in a config.
func (m Method) Key() string {
	for _, known := range Methods {
		if known.Method == m {
			return known.Key
		}
	}
	return ""
}

// Parameters returns the config keys of what the method takes besides its
// central meridian, false easting and false northing, which all methods have.
func (m Method) Parameters() []string {
	switch m {
	case Cassini, LambertAzimuthal:
		return []string{"lat0"}
	case LambertConic2SP, Albers:
		return []string{"lat0", "lat1", "lat2"}
	case LambertConicMichigan:
		return []string{"lat0", "lat1", "lat2", "k0"}
	case MercatorA:
		return []string{"k0"}
	case MercatorB, PolarStereographicB:
		return []string{"lat1"}
	case PseudoMercator:
		return nil
	case HotineA, HotineB:
		return []string{"lat0", "k0", "azimuth", "skew"}
	default:
		return []string{"lat0", "k0"}
	}
}

// Family joins the methods that are one projection with different parameters.
func (m Method) Family() Method {
	switch m {
	case TransverseMercatorSouth:
		return TransverseMercator
	case LambertConic2SP, LambertConicMichigan:
		return LambertConic1SP
	case MercatorB:
		return MercatorA
	case PolarStereographicB:
		return PolarStereographicA
	case HotineB:
		return HotineA
	}
	return m
}
