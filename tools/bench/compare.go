//go:build unix

package main

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

const agreementM = 0.0002

// vertices gives one vertex after another, and io.EOF after the last. These
// readers share no code with the program that they check.
type vertices func() (xyz [3]float64, err error)

func (b *bench) largestDifference(ourPath, peerPath string, heights bool) (worstM float64, err error) {
	var sides [2]vertices
	for i, path := range []string{ourPath, peerPath} {
		// GDAL reads the formats that have no reader here.
		if ext := filepath.Ext(path); ext != ".csv" && ext != ".txt" && ext != ".shp" {
			if _, err := b.once(command{args: []string{"ogr2ogr", "-select", "", path + ".shp", path}}); err != nil {
				return 0, err
			}
			path += ".shp"
		}
		file, openErr := os.Open(b.path(path))
		if openErr != nil {
			return 0, openErr
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		if sides[i] = textVertices(file); filepath.Ext(path) == ".shp" {
			sides[i] = shapeVertices(file)
		}
	}
	for n := 0; ; n++ {
		ours, ourErr := sides[0]()
		peer, peerErr := sides[1]()
		if errors.Is(ourErr, io.EOF) && errors.Is(peerErr, io.EOF) && n > 0 {
			return worstM, nil
		}
		if err := errors.Join(ourErr, peerErr); err != nil {
			return 0, fmt.Errorf("vertex %d: %w", n+1, err)
		}
		if heights {
			worstM = max(worstM, math.Abs(ours[2]-peer[2]))
		}
		if worstM = max(worstM, math.Hypot(ours[0]-peer[0], ours[1]-peer[1])); !(worstM <= agreementM) {
			return 0, fmt.Errorf("vertex %d differs by %g m", n+1, worstM)
		}
	}
}

// textVertices takes the first numbers of each line that has two.
func textVertices(r io.Reader) vertices {
	lines := bufio.NewScanner(r)
	return func() (xyz [3]float64, err error) {
		for lines.Scan() {
			var numbers []float64
			for cell := range strings.FieldsFuncSeq(lines.Text(), func(r rune) bool { return r == ',' || r <= ' ' }) {
				if v, err := strconv.ParseFloat(cell, 64); err == nil {
					numbers = append(numbers, v)
				}
			}
			if len(numbers) >= 2 {
				copy(xyz[:], numbers)
				return xyz, nil
			}
		}
		return xyz, errors.Join(lines.Err(), io.EOF)
	}
}

// shapeVertices reads points, lines and polygons, by ESRI's technical description.
func shapeVertices(file io.Reader) vertices {
	const fileHeaderBytes, point, partsAt = 100, 1, 44
	r, skipBytes := bufio.NewReader(file), fileHeaderBytes
	var pending []byte
	return func() (xyz [3]float64, err error) {
		le := binary.LittleEndian
		if len(pending) == 0 {
			header := make([]byte, skipBytes+8)
			if _, err := io.ReadFull(r, header); err != nil {
				return xyz, err
			}
			record := make([]byte, 2*binary.BigEndian.Uint32(header[skipBytes+4:]))
			if _, err := io.ReadFull(r, record); err != nil {
				return xyz, err
			}
			if pending, skipBytes = record[4:20], 0; le.Uint32(record)%10 != point {
				pending = record[partsAt+4*le.Uint32(record[36:]):][:16*le.Uint32(record[40:])]
			}
		}
		xyz[0], xyz[1] = math.Float64frombits(le.Uint64(pending)), math.Float64frombits(le.Uint64(pending[8:]))
		pending = pending[16:]
		return xyz, nil
	}
}
