package catalog

import (
	"math"
	"slices"
	"testing"

	"geowatchd/engine/internal/geodesy"
)

func mustFind(t *testing.T, code int) Operation {
	t.Helper()
	o, ok := FindOperation(code)
	if !ok {
		t.Fatalf("there is no EPSG:%d", code)
	}
	return o
}

func TestEveryOperationIsWhole(t *testing.T) {
	for o := range Operations() {
		if o.Deprecated {
			continue
		}
		file, interpolation := o.Grid(), o.Interpolation()
		_, known := Find(interpolation)
		if o.Area == nil || o.From+o.FromVertical == 0 || o.To+o.ToVertical == 0 || interpolation != 0 && !known ||
			o.Kind.HasGrid() != (file.EPSG+file.PROJ != "") || (o.Kind == TimeDependent || o.Kind == TimeSpecific) && o.Rates().EpochYear < 1980 {
			t.Errorf("%+v with %+v", o, file)
		}
	}
}

func TestPartsOfEveryChainJoinUpBothWays(t *testing.T) {
	// A step may start from the horizontal or the vertical part alone.
	meet := func(datum, vertical, otherDatum, otherVertical int) bool {
		return datum != 0 && Frame(datum) == Frame(otherDatum) || vertical != 0 && vertical == otherVertical
	}
	for registered := range Operations() {
		if registered.Deprecated || registered.Kind != Chain {
			continue
		}
		for _, o := range []Operation{registered, registered.Reverse()} {
			datum, vertical := o.From, o.FromVertical
			for _, part := range o.Parts() {
				if !meet(datum, vertical, part.From, part.FromVertical) {
					t.Errorf("EPSG:%d: %s does not start on the datums %d and %d", o.Code, part.Name, datum, vertical)
				}
				datum, vertical = part.To, part.ToVertical
			}
			if !meet(datum, vertical, o.To, o.ToVertical) {
				t.Errorf("EPSG:%d ends on the datums %d and %d", o.Code, datum, vertical)
			}
		}
	}
}

// The figures are from the examples of IOGP's Guidance Note 7-2.
func TestPlaneOperationsGiveEPSGsExamples(t *testing.T) {
	for code, c := range map[int][4]float64{5166: {300000, 4500000, 299905.060, 4499796.515}, 10087: {553900, 482500, 251190.497, 175146.067}} {
		a := mustFind(t, code).Affine()
		if x, y := a.A0+a.A1*c[0]+a.A2*c[1], a.B0+a.B1*c[0]+a.B2*c[1]; math.Hypot(x-c[2], y-c[3]) > 0.001 {
			t.Errorf("EPSG:%d gives %.4f %.4f, want %v", code, x, y, c[2:])
		}
	}
	if got := mustFind(t, 1072).Affine(); got != (geodesy.PlaneAffine{A0: 50000, A1: 1, B0: -500000, B2: 1}) {
		t.Errorf("Israel's offsets are %+v", got)
	}
}

// The figures are as projinfo prints them.
func TestParametersAreInPlainUnits(t *testing.T) {
	gda := mustFind(t, 8049)
	want := geodesy.ShiftRates{RotationArcsecPerYear: [3]float64{0.00150379, 0.00118346, 0.00120716}, EpochYear: 2020}
	if gda.Kind != TimeDependent || gda.Rates() != want || gda.Shift().PositionVector {
		t.Errorf("ITRF2014 to GDA2020 has %+v", gda.Rates())
	}
	if rz := want.At(gda.Shift(), 2018).RotationArcsec[2]; math.Abs(rz+2*0.00120716) > 1e-15 {
		t.Errorf("two years before its epoch, rz is %v", rz)
	}
	if got := mustFind(t, 1891).Offset(); got != (geodesy.Offset{LatArcsec: -5.86, LonArcsec: 0.28}) {
		t.Errorf("Greek to GGRS87 adds %+v", got)
	}
	slope := mustFind(t, 5431)
	if got := slope.Offset(); slope.Kind != VerticalOffset || slope.Interpolation() != 4258 || got.UpM != -0.245 ||
		got.SlopeNorthArcsec != -0.21 || got.SlopeEastArcsec != -0.032 || math.Abs(got.OriginLatDeg-(46+55./60)) > 1e-12 {
		t.Errorf("%s adds %+v", slope.Name, got)
	}
}

func TestGridsGoByAllTheirNames(t *testing.T) {
	want := geodesy.GridFile{EPSG: "rgf93_ntf.gsb", PROJ: "fr_ign_ntf_r93.tif", OldPROJ: "ntf_r93.gsb", PROJInverse: true, Published: true}
	if got := mustFind(t, 15958).Grid(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	for _, name := range []string{"RGF93_NTF.GSB", want.PROJ, want.OldPROJ} {
		if !slices.ContainsFunc(slices.Collect(UsingGrid(name)), func(o Operation) bool { return o.Code == 15958 }) {
			t.Errorf("%s does not lead to EPSG:15958", name)
		}
	}
	if o := mustFind(t, 9229); o.Kind != Geoid || o.GeoidModel() != "GEOID18" {
		t.Errorf("%s is %s, of the model %q", o.Name, o.Kind, o.GeoidModel())
	}
	if o, _ := FindPROJOperation("ykj_to_etrs35fin"); o.Kind != Triangulation || o.Grid().PROJ != "fi_nls_ykj_etrs35fin.json" {
		t.Errorf("Finland's triangulation is %+v", o)
	}
}

func TestLookUpsTurnOperationsToRunAsAsked(t *testing.T) {
	const etrs89, newlyn, osgb36, ed50 = 6258, 5101, 6277, 6230
	for name, c := range map[string]struct {
		found          []Operation
		code           int
		want, reversed bool
	}{
		"a geoid":                {Joining(etrs89, newlyn), 7711, true, false},
		"a geoid, backwards":     {Joining(newlyn, etrs89), 7711, true, true},
		"a geoid to a compound":  {Joining(etrs89, 0), 9587, true, false},
		"a grid, backwards":      {Joining(etrs89, osgb36), 7709, true, true},
		"a plane step by datum":  {Joining(ed50, etrs89), 5166, true, false},
		"a plane step by system": {BetweenSystems(25831, 23031), 5166, true, true},
	} {
		i := slices.IndexFunc(c.found, func(o Operation) bool { return o.Code == c.code })
		if (i >= 0) != c.want || c.want && c.found[i].Reversed != c.reversed {
			t.Errorf("%s: EPSG:%d is at %d of %d", name, c.code, i, len(c.found))
		}
	}
}

func TestFramesAndHeightSystems(t *testing.T) {
	const itrf2014, g1762, gda2020 = 1165, 1156, 1168
	if year, dynamic := ReferenceEpoch(itrf2014); !dynamic || year != 2010 {
		t.Errorf("ITRF2014 has the epoch %v", year)
	}
	if _, dynamic := ReferenceEpoch(gda2020); dynamic {
		t.Error("GDA2020 is dynamic")
	}
	if e, _ := Ensemble(g1762); e.Code != WGS84 || e.AccuracyM != 2 || !slices.Contains(e.Members, g1762) {
		t.Errorf("WGS 84 (G1762) belongs to %+v", e)
	}
	if e, _ := Geographic3DOn(WGS84); e.Code() != 4979 {
		t.Errorf("WGS 84 in three dimensions is EPSG:%d", e.Code())
	}
	if e, _ := FindCompound(27700, 5701); e.Code() != 7405 || e.Vertical().Datum.Name != "Ordnance Datum Newlyn" {
		t.Errorf("27700+5701 is EPSG:%d, with %+v", e.Code(), e.Vertical())
	}
	if e, _ := Find(6358); !e.Vertical().Depth || e.Vertical().Unit.Name != "us-survey-foot" {
		t.Errorf("NAVD88 depth (ftUS) is %+v", e.Vertical())
	}
	for _, name := range []string{"North_American_Vertical_Datum_1988", "NAVD88"} {
		if got := VerticalDatumsNamed(name); !slices.Equal(got, []int{5103}) {
			t.Errorf("%s names %v", name, got)
		}
	}
}

func BenchmarkJoining(b *testing.B) {
	for b.Loop() {
		Joining(6277, WGS84)
	}
}
