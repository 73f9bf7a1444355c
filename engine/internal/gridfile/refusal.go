package gridfile

import (
	"bytes"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
)

// The ways to a file that is read.
const (
	fetchIt      = "take PROJ's Geodetic TIFF of the same grid (geowatchd grids fetch)"
	viaPROJData  = fetchIt + ", or convert it with ntv2_to_gtiff.py of the PROJ-data project"
	viaVRT       = fetchIt + ", or convert the pair with gdalbuildvrt -separate pair.vrt FILE.las FILE.los and gdal_translate -of NTv2 -b 1 -b 2 -b 1 -b 2 pair.vrt grid.gsb"
	viaGDAL      = "convert it with gdal_translate -unscale -ot Float32 FILE geoid.tif"
	viaPointList = "list its nodes as longitude, latitude and value in FILE.xyz, row by row, and convert that with gdal_translate -ot Float32 FILE.xyz geoid.tif"
	viaMaker     = "ask its maker for NTv2, GTX or Geodetic TIFF"
)

// unread is a format that is known but not read.
type unread struct {
	what string
	// signature begins the file. Formats without one are known by extension.
	signature  string
	extensions []string
	remedy     string
}

// refusal says what a file is that no decoder takes, and what to do about it.
func refusal(name string, head []byte) error {
	if len(head) == 0 {
		return errors.New("the file is empty; copy or fetch it again")
	}
	formats := []unread{
		{"a CTable2 grid", "CTABLE V2", []string{".ct2"}, viaPROJData},
		{"an NTv1 grid", "HEADER  ", []string{".dac"}, viaPROJData},
		{"half of a NADCON grid (.las and .los)", "NADCON", []string{".las", ".los"}, viaVRT},
		{"NTv2 as text", "NUM_OREC", []string{".gsa"}, "ask its maker for the binary .gsb, or convert it with Esri's ntv2_file"},
		{"one part of a NADCON5 or GEOCON grid (.b)", "", []string{".b"}, fetchIt},
		{"an NGS geoid (.bin)", "", []string{".bin"}, viaGDAL},
		{"a Canadian geoid (.byn)", "", []string{".byn", ".err"}, viaGDAL},
		{"an ISG geoid", "begin_of_head", []string{".isg"}, viaGDAL},
		{"a GeographicLib geoid (.pgm)", "P5\n#", []string{".pgm"}, fetchIt},
		{"a Surfer grid", "DSAA", nil, viaGDAL},
		{"a Surfer grid", "DSBB", nil, viaGDAL},
		{"a Surfer grid", "DSRB", nil, viaGDAL},
		{"an Esri ASCII grid", "ncols", nil, viaGDAL},
		{"a GRAVSOFT grid (.gri)", "", []string{".gri"}, viaPointList},
		{"a grid as text", "", []string{".asc", ".csv", ".dat", ".grd", ".mnt", ".tac", ".txt", ".xyz"}, fetchIt + "; for a geoid of your own, " + viaPointList},
		{"a Leica geoid (.gem)", "", []string{".gem"}, viaMaker},
		{"a Carlson geoid (.gsf)", "", []string{".gsf"}, viaMaker},
		{"a Topcon geoid (.gff)", "", []string{".gff"}, viaMaker},
		{"a Trimble shift or datum grid", "", []string{".sgf", ".dgf"}, viaMaker},
		{"a velocity grid", "", []string{".gvb"}, "those are not applied; move the points between epochs with PROJ's cct +proj=deformation"},
		{"a GGXF or netCDF file", "\x89HDF", []string{".ggxf", ".nc"}, viaMaker},
		{"a zip archive", "PK\x03\x04", nil, "unpack it"},
		{"a gzip archive", "\x1f\x8b", nil, "unpack it"},
		{"a web page", "<", nil, "download the file itself"},
		{"a Git LFS pointer", "version https://git-lfs", nil, "get the file itself with git lfs pull"},
		{"not a whole GTX file: its header does not fit its size", "", []string{".gtx"}, "copy or fetch it again"},
	}
	start := bytes.ToLower(bytes.TrimLeft(head, " \t\r\n"))
	i := slices.IndexFunc(formats, func(u unread) bool {
		return u.signature != "" && bytes.HasPrefix(start, bytes.ToLower([]byte(u.signature)))
	})
	if i < 0 {
		i = slices.IndexFunc(formats, func(u unread) bool { return slices.Contains(u.extensions, strings.ToLower(path.Ext(name))) })
	}
	if i < 0 {
		return errors.New("it is not NTv2, Geodetic TIFF, GTX, GGF or a JSON triangulation; if it is a geoid that GDAL reads, " + viaGDAL)
	}
	return fmt.Errorf("it is %s; %s", formats[i].what, formats[i].remedy)
}
