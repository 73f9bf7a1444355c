package network

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"geowatchd/internal/ecef"
	"geowatchd/internal/testenv"
)

type row map[string]string

func table(t *testing.T, name string) (rows []row) {
	t.Helper()
	data, err := os.ReadFile(testenv.Shared(t, "samples", "networks", name+".csv"))
	if err != nil {
		t.Fatal(err)
	}
	records, err := csv.NewReader(strings.NewReader(string(data))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, record := range records[1:] {
		r := row{}
		for i, header := range records[0] {
			r[header] = record[i]
		}
		rows = append(rows, r)
	}
	return rows
}

// numbers gives 0 for an empty or missing cell.
func (r row) numbers(headers string) (values []float64) {
	for header := range strings.FieldsSeq(headers) {
		v, _ := strconv.ParseFloat(r[header], 64)
		values = append(values, v)
	}
	return values
}

func published(t *testing.T, name string) (r *Result, stations map[string]Station) {
	t.Helper()
	const covariance = "cxx cxy cxz cyy cyz czz"
	var s survey
	for _, v := range table(t, name+".vectors") {
		s.vectors = append(s.vectors, Vector{From: v["from"], To: v["to"], DeltaM: [3]float64(v.numbers("dx dy dz")), Covariance: Covariance(v.numbers(covariance))})
	}
	for _, c := range table(t, name+".control") {
		s.control = append(s.control, Control{Name: c["name"], XYZ: [3]float64(c.numbers("x y z")), Covariance: Covariance(c.numbers(covariance))})
	}
	r, stations = s.adjust(t, Options{}), map[string]Station{}
	for _, station := range r.Stations {
		stations[station.Name] = station
	}
	return r, stations
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= tolerance) {
			t.Errorf("%s: got %v, want %v within %g", what, got, want, tolerance)
			return
		}
	}
}

// compareResiduals takes a table in X, Y and Z, in which weighted control follows the vectors.
func compareResiduals(t *testing.T, r *Result, stations map[string]Station, name string, toleranceM float64) {
	t.Helper()
	for k, want := range table(t, name) {
		var got Residual
		if k < len(r.Vectors) {
			got = r.Vectors[k].Residual
		} else {
			got = *r.Control[k-len(r.Vectors)].Weighted
		}
		residual := ecef.Vec(stations[want["to"]].XYZ).Horizon().T().Apply(got.ResidualM)
		near(t, "residual "+want["from"]+" "+want["to"], residual[:], want.numbers("vx vy vz"), toleranceM)
		if want["t3"] != "" {
			near(t, "statistic "+want["from"]+" "+want["to"], []float64{*got.Statistic}, want.numbers("t3"), 0.001)
		}
	}
}

// compareWithOracle compares with an independent dense adjustment, printed to 0.01 mm.
func compareWithOracle(t *testing.T, r *Result, stations map[string]Station, name string) {
	t.Helper()
	for _, want := range table(t, name+".oracle") {
		s := stations[want["name"]]
		near(t, s.Name, s.XYZ[:], want.numbers("x y z"), 0.00001)
		near(t, s.Name+"'s precision", append(s.SigmaM[:], s.Ellipse.SemiMajorM, s.Ellipse.SemiMinorM), want.numbers("sd_e sd_n sd_u semi_major semi_minor"), 0.000001)
		if want["azimuth"] != "" {
			near(t, s.Name+"'s azimuth", []float64{s.Ellipse.AzimuthDeg}, want.numbers("azimuth"), 0.01)
		}
	}
	compareResiduals(t, r, stations, name+".oracle-residuals", 0.00001)
}

// Ghilani, Adjustment Computations, 5th edition, chapter 17. Its deviations are a posteriori.
func TestGhilanisNetwork(t *testing.T) {
	r, stations := published(t, "ghilani")
	near(t, "the variance factor", []float64{float64(r.DOF), *r.Factor}, []float64{27, 0.500536}, 0.000002)
	near(t, "its bounds", []float64{r.Test.Low, r.Test.High}, []float64{0.540, 1.600}, 0.0005)
	if r.Test.Passed || len(r.Warnings) > 0 {
		t.Errorf("the test is %+v, with the warnings %q", r.Test, r.Warnings)
	}
	for _, want := range table(t, "ghilani.expected") {
		s := stations[want["name"]]
		sigma := ecef.Vec(s.SigmaM).Scale(math.Sqrt(*r.Factor))
		near(t, s.Name, s.XYZ[:], want.numbers("x y z"), 0.00001)
		near(t, s.Name+"'s deviations", sigma[:], want.numbers("sd_e sd_n sd_u"), 0.000001)
	}
	compareResiduals(t, r, stations, "ghilani.expected-residuals", 0.00001)
	compareWithOracle(t, r, stations, "ghilani")
}

// Geoscience Australia's sample for DynAdjust. The published run also has covariances
// between vectors, which move it by up to 0.46 mm and its deviations by 0.06 mm.
func TestVictoriasNetwork(t *testing.T) {
	r, stations := published(t, "victoria")
	near(t, "the variance factor", []float64{float64(r.DOF), *r.Factor}, []float64{288, 1.1424}, 0.00005)
	near(t, "its bounds", []float64{r.Test.Low, r.Test.High}, []float64{0.843, 1.170}, 0.0005)
	for _, want := range table(t, "victoria.expected") {
		s := stations[want["name"]]
		near(t, s.Name, s.XYZ[:], want.numbers("x y z"), 0.00047)
		near(t, s.Name+"'s deviations", s.SigmaM[:], want.numbers("sd_e sd_n sd_u"), 0.000065)
	}
	compareWithOracle(t, r, stations, "victoria")
}
