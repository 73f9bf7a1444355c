package gridfile

import (
	"errors"
	"fmt"
	"math"

	"geowatchd/engine/internal/gridfile/raster"
	"geowatchd/engine/internal/gridfile/tiff"
)

// The tags and keys of GeoTIFF 1.1 and of GDAL that PROJ's Geodetic TIFF uses.
const (
	tagPixelScale     = 33550
	tagTiepoint       = 33922
	tagTransformation = 34264
	tagGeoKeys        = 34735
	tagMetadata       = 42112
	tagNoData         = 42113

	keyModelType     = 1024
	keyRasterType    = 1025
	keyGeographicCRS = 2048
	keyAngularUnit   = 2054
	keyProjectedCRS  = 3072
	keyLinearUnit    = 3076

	modelProjected = 1
	pixelIsPoint   = 2
	userDefined    = 32767
)

// gtgImage is one image of a Geodetic TIFF: a grid or a subgrid.
type gtgImage struct {
	kind      Kind
	layout    raster.Layout
	keys      map[int]int
	meta      metadata
	constantM [2]float64
}

func (f *File) readGeodeticTIFF() error {
	dirs, err := tiff.Directories(f.src, raster.MaxRasters)
	if err != nil {
		return err
	}
	var first, g *gtgImage
	var nodes, heights []raster.Layout
	for _, dir := range dirs {
		if dir.Auxiliary() {
			continue
		}
		if g, err = readGTGImage(dir, g); err != nil {
			return err
		}
		if first == nil {
			first = g
		}
		switch {
		case g.kind == first.kind && len(g.layout.Bands) == len(first.layout.Bands) && g.constantM == first.constantM:
			nodes = append(nodes, g.layout)
		case first.kind == Horizontal && len(first.layout.Bands) == 2 && g.meta.item("TYPE") == typeEllipsoidalHeight:
			heights = append(heights, g.layout)
		default:
			return fmt.Errorf("its images do not belong together (a %s, then another kind of %s); take one out with gdal_translate GTIFF_DIR:1:FILE", first.kind, g.kind)
		}
	}
	if first == nil {
		return errors.New("it is a TIFF file without an image")
	}
	f.info.Format, f.info.Kind, f.constantM = "Geodetic TIFF", first.kind, first.constantM
	f.info.IndexCode, f.info.TargetCode = first.indexCode(), epsgCode(first.meta.item("target_crs_epsg_code"))
	if f.nodes, err = raster.NewSet(nodes); err == nil && heights != nil {
		f.heights, err = raster.NewSet(heights)
	}
	return err
}

// readGTGImage reads an image, which takes what it leaves unsaid from the one before, as in PROJ.
func readGTGImage(dir *tiff.Directory, previous *gtgImage) (*gtgImage, error) {
	pixels, err := dir.Image()
	if err != nil {
		return nil, err
	}
	g := &gtgImage{keys: geoKeys(dir)}
	if g.meta, err = parseMetadata(dir.Text(tagMetadata)); err != nil {
		return nil, err
	}
	if previous != nil {
		g.inherit(previous)
	}
	g.layout = raster.Layout{
		Name: g.meta.item("grid_name"), Parent: g.meta.item("parent_grid_name"),
		Cols: pixels.Cols, Rows: pixels.Rows, Projected: g.keys[keyModelType] == modelProjected,
	}
	noData := dir.Text(tagNoData)
	if err := g.place(dir); err != nil {
		return nil, err
	}
	bands, err := g.interpret(pixels, noData)
	if err != nil {
		return nil, err
	}
	g.readPixels(pixels, bands)
	return g, nil
}

func (g *gtgImage) inherit(previous *gtgImage) {
	for _, key := range []int{keyModelType, keyAngularUnit, keyLinearUnit} {
		if g.keys[key] == 0 {
			g.keys[key] = previous.keys[key]
		}
	}
	if own := g.meta.item("TYPE"); own == "" || own == previous.meta.item("TYPE") {
		g.meta.inherit(previous.meta)
	}
}

// geoKeys returns the keys whose value is one short number.
func geoKeys(dir *tiff.Directory) map[int]int {
	keys, list := map[int]int{}, dir.Uints(tagGeoKeys)
	for i := 4; i+3 < list.Len(); i += 4 {
		if list.At(i+1) == 0 {
			keys[int(uint16(list.At(i)))] = int(uint16(list.At(i + 3)))
		}
	}
	return keys
}

func (g *gtgImage) indexCode() int {
	code := g.keys[keyGeographicCRS]
	if g.layout.Projected {
		code = g.keys[keyProjectedCRS]
	}
	if code == userDefined {
		return 0
	}
	return code
}

// place finds where the nodes lie.
func (g *gtgImage) place(dir *tiff.Directory) error {
	const remedy = "resample it with gdalwarp, to longitude and latitude in degrees"
	var x, y, dx, dy float64
	switch scale, tie, m := dir.Floats(tagPixelScale), dir.Floats(tagTiepoint), dir.Floats(tagTransformation); {
	case dir.Err() != nil:
		return dir.Err()
	case len(scale) >= 2 && len(tie) >= 6:
		dx, dy = scale[0], -scale[1]
		x, y = tie[3]-tie[0]*dx, tie[4]-tie[1]*dy
	case len(m) != 16:
		return errors.New("it is a TIFF file that does not say where it lies; give it its place with gdal_translate -a_ullr -a_srs")
	case m[1] != 0 || m[4] != 0:
		return errors.New("its rows do not run east and west; " + remedy)
	default:
		x, y, dx, dy = m[3], m[7], m[0], m[5]
	}
	if g.keys[keyRasterType] != pixelIsPoint {
		x, y = x+dx/2, y+dy/2
	}
	l := &g.layout
	// EPSG's units 9102 and 9122 are the degree, and 9001 is the metre.
	if angular, linear := g.keys[keyAngularUnit], g.keys[keyLinearUnit]; l.Projected && linear != 0 && linear != 9001 {
		return fmt.Errorf("its axes are in EPSG's unit %d, not in metres; resample it with gdalwarp", linear)
	} else if !l.Projected && angular != 0 && angular != 9102 && angular != 9122 {
		return fmt.Errorf("its axes are in EPSG's unit %d; %s", angular, remedy)
	}
	l.StepX, l.StepY, l.FromEast, l.FromNorth = math.Abs(dx), math.Abs(dy), dx < 0, dy < 0
	l.West, l.South = min(x, x+float64(l.Cols-1)*dx), min(y, y+float64(l.Rows-1)*dy)
	return l.Validate()
}

// gtgBand is where and how an image stores a band.
type gtgBand struct {
	plane int
	coding
}

// readPixels has the layout read its blocks from the image.
func (g *gtgImage) readPixels(pixels *tiff.Image, bands []gtgBand) {
	l := &g.layout
	l.BlockCols, l.BlockRows, l.Compressed = min(pixels.ChunkCols, l.Cols), 1, pixels.Compressed()
	if l.Compressed {
		// A strip too large for a block is read in bands of rows.
		l.BlockRows = max(min(pixels.ChunkRows, raster.MaxBlockValues/len(bands)/l.BlockCols), 1)
	} else if pixels.ChunkCols >= l.Cols {
		l.BlockCols = min(l.Cols, plainBlockNodes)
	}
	nodeBytes := pixels.PlaneSamples * pixels.SampleBytes
	l.Read = func(b raster.Block, dst []float32) (err error) {
		buf := borrow(b.Cols * nodeBytes)
		defer buffers.Put(buf)
		for row := range b.Rows {
			nodes := dst[row*b.Cols*len(bands):][:b.Cols*len(bands)]
			present := false
			for k := range bands {
				if k == 0 || bands[k].plane != bands[k-1].plane {
					if present, err = pixels.Row(*buf, bands[k].plane, b.Col, b.Row+row); err != nil {
						return err
					}
				}
				if present {
					bands[k].decode(nodes[k:], len(bands), *buf, nodeBytes)
					continue
				}
				for i := k; i < len(nodes); i += len(bands) {
					nodes[i] = float32(math.NaN())
				}
			}
		}
		return nil
	}
}
