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

	LambertConic1SPB           Method = 1102
	LambertConicBelgium        Method = 9803
	LambertConicWest           Method = 9826
	LambertNearConformal       Method = 9817
	PolarStereographicC        Method = 9830
	Krovak                     Method = 9819
	KrovakNorth                Method = 1041
	KrovakModified             Method = 1042
	KrovakModifiedNorth        Method = 1043
	NewZealandMapGrid          Method = 9811
	Polyconic                  Method = 9818
	ColombiaUrban              Method = 1052
	Laborde                    Method = 9813
	Bonne                      Method = 9827
	BonneSouth                 Method = 9828
	HyperbolicCassini          Method = 9833
	Guam                       Method = 9831
	AzimuthalEquidistant       Method = 1125
	ModifiedEquidistant        Method = 9832
	LocalOrthographic          Method = 1130
	LambertAzimuthalSphere     Method = 1027
	CylindricalEqualArea       Method = 9835
	CylindricalEqualAreaSphere Method = 9834
	EqualEarth                 Method = 1078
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
	{LambertConic1SPB, "lambert-1sp-b", "Lambert Conic Conformal (1SP variant B)"},
	{LambertConicBelgium, "lambert-belgium", "Lambert Conic Conformal (2SP Belgium)"},
	{LambertConicWest, "lambert-west", "Lambert Conic Conformal (West Orientated)"},
	{LambertNearConformal, "lambert-near-conformal", "Lambert Conic Near-Conformal"},
	{PolarStereographicC, "polar-stereographic-c", "Polar Stereographic (variant C)"},
	{Krovak, "krovak", "Krovak"},
	{KrovakNorth, "krovak-north", "Krovak (North Orientated)"},
	{KrovakModified, "krovak-modified", "Krovak Modified"},
	{KrovakModifiedNorth, "krovak-modified-north", "Krovak Modified (North Orientated)"},
	{NewZealandMapGrid, "nzmg", "New Zealand Map Grid"},
	{Polyconic, "polyconic", "American Polyconic"},
	{ColombiaUrban, "colombia-urban", "Colombia Urban"},
	{Laborde, "laborde", "Laborde Oblique Mercator"},
	{Bonne, "bonne", "Bonne"},
	{BonneSouth, "bonne-south", "Bonne (South Orientated)"},
	{HyperbolicCassini, "cassini-hyperbolic", "Hyperbolic Cassini-Soldner"},
	{Guam, "guam", "Guam Projection"},
	{AzimuthalEquidistant, "azimuthal-equidistant", "Azimuthal Equidistant"},
	{ModifiedEquidistant, "azimuthal-equidistant-modified", "Modified Azimuthal Equidistant"},
	{LocalOrthographic, "local-orthographic", "Local Orthographic"},
	{LambertAzimuthalSphere, "lambert-azimuthal-spherical", "Lambert Azimuthal Equal Area (Spherical)"},
	{CylindricalEqualArea, "cylindrical-equal-area", "Lambert Cylindrical Equal Area"},
	{CylindricalEqualAreaSphere, "cylindrical-equal-area-spherical", "Lambert Cylindrical Equal Area (Spherical)"},
	{EqualEarth, "equal-earth", "Equal Earth"},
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
	// AzimuthDeg is an oblique projection's initial line, or the co-latitude of Krovak's
	// axis. SkewDeg runs from the rectified to the skew grid.
	AzimuthDeg, SkewDeg float64
	// H0M is the ellipsoidal height of a topocentric origin, or of Colombia Urban's plane.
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
	case Cassini, HyperbolicCassini, LambertAzimuthal, LambertAzimuthalSphere, NewZealandMapGrid, Polyconic,
		Bonne, BonneSouth, Guam, AzimuthalEquidistant, ModifiedEquidistant:
		return []string{"lat0"}
	case LambertConic2SP, LambertConicBelgium, Albers:
		return []string{"lat0", "lat1", "lat2"}
	case LambertConicMichigan:
		return []string{"lat0", "lat1", "lat2", "k0"}
	case MercatorA:
		return []string{"k0"}
	case MercatorB, PolarStereographicB, PolarStereographicC, CylindricalEqualArea, CylindricalEqualAreaSphere:
		return []string{"lat1"}
	case LambertConic1SPB:
		return []string{"lat0", "lat1", "k0"}
	case Krovak, KrovakNorth, KrovakModified, KrovakModifiedNorth:
		return []string{"lat0", "lat1", "k0", "azimuth"}
	case Laborde, LocalOrthographic:
		return []string{"lat0", "k0", "azimuth"}
	case ColombiaUrban:
		return []string{"lat0", "h0"}
	case PseudoMercator, EqualEarth:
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
	case LambertConic2SP, LambertConicMichigan, LambertConic1SPB, LambertConicBelgium, LambertConicWest:
		return LambertConic1SP
	case MercatorB:
		return MercatorA
	case Krovak:
		return KrovakNorth
	case KrovakModified:
		return KrovakModifiedNorth
	case BonneSouth:
		return Bonne
	case ModifiedEquidistant:
		return AzimuthalEquidistant
	case LambertAzimuthalSphere:
		return LambertAzimuthal
	case CylindricalEqualAreaSphere:
		return CylindricalEqualArea
	case PolarStereographicB, PolarStereographicC:
		return PolarStereographicA
	case HotineB:
		return HotineA
	}
	return m
}

// Reversed reports whether the method's own x is a westing, and whether its y is a southing.
func (m Method) Reversed() (west, south bool) {
	south = m == TransverseMercatorSouth || m == BonneSouth || m == Krovak || m == KrovakModified
	return south || m == LambertConicWest, south
}

// Centre returns a place amid the region that the projection is made for.
func (c Conversion) Centre() (lonDeg, latDeg float64) {
	switch family := c.Method.Family(); {
	case family == KrovakNorth || family == KrovakModifiedNorth:
		// The origin lies beyond the eastern end of Czechoslovakia.
		return c.Lon0Deg - 7.5, c.Lat0Deg
	case c.Lat1Deg != 0:
		return c.Lon0Deg, c.Lat1Deg
	}
	return c.Lon0Deg, c.Lat0Deg
}
