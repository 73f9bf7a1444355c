package adjust

import (
	"cmp"
	"io"
	"strconv"

	"geowatchd/engine"
	"geowatchd/formats"
	"geowatchd/pipeline/internal/system"
)

// Stations is a formats.Reader of the adjusted stations.
type Stations struct {
	adjusted *Adjusted
	codes    map[string]string
	schema   formats.Schema
	next     int
}

// Stations starts a reading of the stations, as points in the task's source system.
func (t Task) Stations(a *Adjusted) *Stations {
	axes, height := [3]string{"easting", "northing", "height"}, t.Control.Height
	switch system.Axes(t.Source).Kind {
	case formats.Cartesian:
		axes, height = [3]string{"x", "y", "z"}, ""
	case formats.Geographic:
		axes[0], axes[1] = "longitude", "latitude"
	}
	if !system.NeedsZ(t.Source) && t.Source.Kind() != engine.Local && t.Survey.Declared.Site == nil {
		height = cmp.Or(system.HeightKind(t.Source), height, formats.Ellipsoidal)
	}
	if t.Route.Geoid.File != nil {
		height = formats.Orthometric
	}
	fields := []formats.Field{
		{Name: "name", Role: formats.RoleName, Type: formats.Text},
		{Name: axes[0], Role: formats.RoleX, Type: formats.Number}, {Name: axes[1], Role: formats.RoleY, Type: formats.Number}, {Name: axes[2], Role: formats.RoleZ, Type: formats.Number},
		{Name: "code", Type: formats.Text},
		{Name: "sigma_e", Type: formats.Number}, {Name: "sigma_n", Type: formats.Number}, {Name: "sigma_u", Type: formats.Number},
	}
	return &Stations{adjusted: a, codes: t.Survey.Codes, schema: formats.Schema{
		Geometry: formats.Point, HasZ: true, Height: height, Fields: fields, Place: "station", Declared: t.Survey.Declared,
	}}
}

// Schema has each station's name, position, code, and deviations in metres.
func (s *Stations) Schema() formats.Schema { return s.schema }

func (s *Stations) Read(b *formats.Batch) error {
	stations, at := s.adjusted.Stations, s.adjusted.Points
	if s.next == len(stations) {
		return io.EOF
	}
	for ; s.next < len(stations) && len(b.Raw) < formats.BatchBytes; s.next++ {
		i, station := s.next, &stations[s.next]
		b.AddPoint(int64(i+1), at[0][i], at[1][i])
		b.Z = append(b.Z, at[2][i])
		b.AddCell(station.Name)
		// A height that is only copied is written as it stands here.
		for axis, decimals := range [3]int{9, 9, 4} {
			b.AddCell(strconv.FormatFloat(at[axis][i], 'f', decimals, 64))
		}
		b.AddCell(s.codes[station.Name])
		for _, sigmaM := range station.SigmaM {
			b.AddCell(strconv.FormatFloat(sigmaM, 'f', 4, 64))
		}
	}
	return nil
}

// Close has nothing to release.
func (*Stations) Close() error { return nil }
