package gridfile

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/gridfile/raster"
)

// NTv2 describes a file of one subgrid, to be written.
type NTv2 struct {
	// From and To give the header its ellipsoids, and names that are cut to 8 characters.
	From, To geodesy.Datum
	Created  time.Time
	// WestDeg and SouthDeg place the south-west node, in the datum From and from
	// Greenwich. A grid across the 180th meridian runs on beyond 180°.
	WestDeg, SouthDeg      float64
	LonStepDeg, LatStepDeg float64
	Cols, Rows             int
	// Node returns the shift at a node, counted from the south-west.
	Node func(col, row int) NodeShift
}

// NodeShift is what is added to a node's longitude and latitude.
type NodeShift struct {
	EastDeg, NorthDeg float64
	// SigmaEastM and SigmaNorthM are its accuracy, or 0 where that is unknown.
	SigmaEastM, SigmaNorthM float64
}

// Write writes the file, little-endian. Shifts are stored in single precision, which
// rounds one of 1 km by up to 0.06 mm.
func (g *NTv2) Write(w io.Writer) error {
	l := raster.Layout{West: g.WestDeg, South: g.SouthDeg, StepX: g.LonStepDeg, StepY: g.LatStepDeg, Cols: g.Cols, Rows: g.Rows}
	if err := l.Validate(); err != nil {
		return fmt.Errorf("cannot write the NTv2 grid: %w", err)
	}
	if int64(g.Cols)*int64(g.Rows) > math.MaxInt32 {
		return fmt.Errorf("cannot write the NTv2 grid: %d by %d nodes are more than the format counts", g.Cols, g.Rows)
	}
	// The writer keeps its first error for Flush.
	out := bufio.NewWriter(w)
	_, _ = out.Write(g.headers())
	for row := range g.Rows {
		for col := g.Cols - 1; col >= 0; col-- {
			s := g.Node(col, row)
			if !(math.Abs(s.EastDeg) <= 180 && math.Abs(s.NorthDeg) <= 180) {
				return fmt.Errorf("cannot write the NTv2 grid: there is no shift at longitude %g, latitude %g",
					g.WestDeg+float64(col)*g.LonStepDeg, g.SouthDeg+float64(row)*g.LatStepDeg)
			}
			record := out.AvailableBuffer()
			for _, value := range [...]float64{s.NorthDeg * 3600, -s.EastDeg * 3600, s.SigmaNorthM, s.SigmaEastM} {
				record = binary.LittleEndian.AppendUint32(record, math.Float32bits(float32(value)))
			}
			if _, err := out.Write(record); err != nil {
				return err
			}
		}
	}
	_, _ = out.Write(records{}.count("END", 0))
	return out.Flush()
}

func (g *NTv2) headers() []byte {
	date := g.Created.Format("20060102")
	south, west, latStep, lonStep := g.SouthDeg*3600, -g.WestDeg*3600, g.LatStepDeg*3600, g.LonStepDeg*3600
	return records{}.
		count("NUM_OREC", ntv2Records).count("NUM_SREC", ntv2Records).count("NUM_FILE", 1).
		text("GS_TYPE", "SECONDS").text("VERSION", "NTv2.0").text("SYSTEM_F", g.From.Name).text("SYSTEM_T", g.To.Name).
		number("MAJOR_F", g.From.Ellipsoid.AM).number("MINOR_F", g.From.Ellipsoid.BM()).
		number("MAJOR_T", g.To.Ellipsoid.AM).number("MINOR_T", g.To.Ellipsoid.BM()).
		text("SUB_NAME", "GRID").text("PARENT", "NONE").text("CREATED", date).text("UPDATED", date).
		number("S_LAT", south).number("N_LAT", south+float64(g.Rows-1)*latStep).
		number("E_LONG", west-float64(g.Cols-1)*lonStep).number("W_LONG", west).
		number("LAT_INC", latStep).number("LONG_INC", lonStep).count("GS_COUNT", g.Cols*g.Rows)
}

type records []byte

func (r records) count(key string, n int) records {
	return binary.LittleEndian.AppendUint64(r.field(key), uint64(n))
}

func (r records) number(key string, value float64) records {
	return binary.LittleEndian.AppendUint64(r.field(key), math.Float64bits(value))
}

func (r records) text(key, value string) records { return r.field(key).field(value) }

// field appends 8 characters of ASCII.
func (r records) field(text string) records {
	return fmt.Appendf(r, "%-8.8s", strings.Map(func(c rune) rune {
		if c < ' ' || c > '~' {
			return '_'
		}
		return c
	}, text))
}
