// Package gridfile decodes grid and geoid files, and moves points through them.
//
// Each format has a file here, which turns its headers into layouts for the package
// raster. Longitudes and latitudes are degrees, east and north positive, and lengths
// are metres.
package gridfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"geowatchd/engine/internal/gridfile/raster"
	"geowatchd/engine/internal/gridfile/tiff"
	"geowatchd/engine/internal/gridfile/tin"
)

// Kind is what a file's values do.
type Kind uint8

// The kinds.
const (
	// Horizontal shifts longitude and latitude, and perhaps the ellipsoidal height.
	Horizontal Kind = iota + 1
	// Projected shifts easting and northing.
	Projected
	// Geocentric translates X, Y and Z, by amounts that vary with the place.
	Geocentric
	// Geoid holds N, in H = h - N.
	Geoid
	// HeightOffset holds what is added to a height to reach another height system.
	HeightOffset
	// Vertical is a Geoid or a HeightOffset: the file does not say which.
	Vertical
	// Triangulation shifts places, heights or both, linearly within triangles.
	Triangulation
)

func (k Kind) String() string {
	names := [...]string{
		Horizontal: "horizontal grid", Projected: "projected grid", Geocentric: "geocentric grid", Geoid: "geoid",
		HeightOffset: "grid of height offsets", Vertical: "vertical grid", Triangulation: "triangulation",
	}
	if k == 0 || int(k) >= len(names) {
		return "unknown kind of grid"
	}
	return names[k]
}

// Info is what a file says of itself.
type Info struct {
	// Name is as given to Open.
	Name  string
	Bytes int64
	// Format is "NTv2", "Geodetic TIFF", "GTX", "GGF" or "JSON triangulation".
	Format string
	Kind   Kind
	// Title is the model's own name, by which a Trimble calibration knows a GGF.
	Title string
	// MovesPlaces and MovesHeights say what Forward and Inverse change.
	MovesPlaces, MovesHeights bool
	// Interpolation is "bilinear", "biquadratic", "cubic spline" or "linear".
	Interpolation string
	// IndexCode is the EPSG code of the system in which the nodes are placed, and
	// TargetCode that of the system to which the file leads. Either may be 0.
	IndexCode, TargetCode int
}

// File is an open grid. It is safe for concurrent use.
type File struct {
	src  source
	info Info
	// A file has either nodes or a network. heights are those offsets of the ellipsoidal
	// height that lie on a lattice of their own.
	nodes, heights *raster.Set
	network        *tin.Network
	// constantM is added to every shift of a Projected grid.
	constantM [2]float64

	hashing sync.Mutex
	hash    string
}

// headBytes is how much of a file tells its format.
const headBytes = 512

// Open reads a file's headers. The reader must stay open, and unchanged, while the File is used.
func Open(r io.ReaderAt, name string, size int64) (*File, error) {
	f := &File{src: source{r, max(size, 0)}, info: Info{Name: name, Bytes: size}}
	if err := f.decode(); err != nil {
		return nil, f.named(err)
	}
	if f.nodes != nil {
		f.info.Interpolation = f.nodes.Method().String()
		f.info.MovesPlaces = f.info.Kind == Horizontal || f.info.Kind == Projected
		f.info.MovesHeights = f.info.MovesPlaces && (f.heights != nil || f.nodes.Bands() == 3)
	}
	return f, nil
}

func (f *File) decode() error {
	head := make([]byte, min(f.src.size, headBytes))
	if err := f.src.Fill(head, 0); err != nil {
		return err
	}
	switch {
	case tiff.Is(head):
		return f.readGeodeticTIFF()
	case ntv2Order(head) != nil:
		return f.readNTv2(head)
	case isGGF(head):
		return f.readGGF(head)
	case gtxSample(head, f.src.size) != 0:
		return f.readGTX(head)
	case isJSON(head):
		return f.readTriangulation()
	}
	return refusal(f.info.Name, head)
}

func (f *File) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("grid %s: %w", f.info.Name, err)
}

// Info describes the file.
func (f *File) Info() Info { return f.info }

// SHA256 returns the file's hash in hexadecimal. The file is read for it once.
func (f *File) SHA256() (string, error) {
	f.hashing.Lock()
	defer f.hashing.Unlock()
	if f.hash == "" {
		sum, buf := sha256.New(), make([]byte, min(f.src.size, 256<<10))
		for offset := int64(0); offset < f.src.size; offset += int64(len(buf)) {
			buf = buf[:min(int64(len(buf)), f.src.size-offset)]
			if err := f.src.Fill(buf, offset); err != nil {
				return "", f.named(err)
			}
			sum.Write(buf)
		}
		f.hash = hex.EncodeToString(sum.Sum(nil))
	}
	return f.hash, nil
}

// Verify decodes every node that a point could need.
func (f *File) Verify() error {
	for _, set := range []*raster.Set{f.nodes, f.heights} {
		if set == nil {
			continue
		}
		if err := set.Verify(); err != nil {
			return f.named(err)
		}
	}
	return nil
}

type source struct {
	r    io.ReaderAt
	size int64
}

var errCutShort = errors.New("the file is cut short; copy or fetch it again")

func (s source) Size() int64 { return s.size }

// Fill reads len(p) bytes at an offset.
func (s source) Fill(p []byte, offset int64) error {
	if offset > s.size-int64(len(p)) {
		return errCutShort
	}
	switch n, err := s.r.ReadAt(p, offset); {
	case n == len(p):
		return nil
	case err == nil || errors.Is(err, io.EOF):
		return errCutShort
	default:
		return err
	}
}

// fieldText returns the text of a field that is padded with spaces or ends at a NUL.
func fieldText(field []byte) string {
	field, _, _ = bytes.Cut(field, []byte{0})
	return strings.ToValidUTF8(strings.TrimSpace(string(field)), "?")
}
