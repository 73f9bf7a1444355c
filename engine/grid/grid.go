// Package grid opens the files in which agencies publish datum shifts and geoids, for
// the engine to apply: NTv2, PROJ's Geodetic TIFF, GTX, Trimble's GGF, and PROJ's JSON
// triangulations.
//
// A grid's nodes are read as points need them, into a cache of 16 MB that all open
// files share. A triangulation is held whole.
package grid

import (
	"io"

	"geowatchd/engine/internal/gridfile"
)

// File is an open grid, made by Open. It is safe for concurrent use.
type File gridfile.File

// Open reads the headers of a file of size bytes, whose content tells its format.
// The name, which may be a path, stands for it in messages. The reader must stay open
// and unchanged while the File is in use; its errors are wrapped, now and later.
func Open(r io.ReaderAt, name string, size int64) (*File, error) {
	f, err := gridfile.Open(r, name, size)
	return (*File)(f), err
}

func (f *File) decoded() *gridfile.File { return (*gridfile.File)(f) }

// Name returns the name that Open was given.
func (f *File) Name() string { return f.decoded().Info().Name }

// Size returns the file's length in bytes.
func (f *File) Size() int64 { return f.decoded().Info().Bytes }

// Kind returns what the file's values do.
func (f *File) Kind() Kind { return Kind(f.decoded().Info().Kind) }

// SHA256 returns the file's hash in hexadecimal. The file is read for it once.
func (f *File) SHA256() (string, error) { return f.decoded().SHA256() }

// Verify decodes the whole grid, and so finds damage that Open does not see in the headers.
func (f *File) Verify() error { return f.decoded().Verify() }

// Kind is what a file's values do.
type Kind uint8

// The kinds of file.
const (
	// Horizontal shifts longitude and latitude, and perhaps the ellipsoidal height.
	Horizontal = Kind(gridfile.Horizontal)
	// Projected shifts easting and northing.
	Projected = Kind(gridfile.Projected)
	// Geocentric translates X, Y and Z, by amounts that vary with the place.
	Geocentric = Kind(gridfile.Geocentric)
	// Geoid holds N, in H = h - N.
	Geoid = Kind(gridfile.Geoid)
	// HeightOffset holds what is added to a height to reach another height system.
	HeightOffset = Kind(gridfile.HeightOffset)
	// Vertical is a Geoid or a HeightOffset: the file does not say which.
	Vertical = Kind(gridfile.Vertical)
	// Triangulation shifts places, heights or both, linearly within triangles.
	Triangulation = Kind(gridfile.Triangulation)
)

// String returns the kind in words, such as "horizontal grid".
func (k Kind) String() string { return gridfile.Kind(k).String() }
