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
type vertices func() (x, y float64, err error)

func largestDifference(ourPath, peerPath string) (worstM float64, err error) {
	var sides [2]vertices
	for i, path := range []string{ourPath, peerPath} {
		file, openErr := os.Open(path)
		if openErr != nil {
			return 0, openErr
		}
		defer func() { err = errors.Join(err, file.Close()) }()
		if sides[i] = textVertices(file); filepath.Ext(path) == ".shp" {
			sides[i] = shapeVertices(file)
		}
	}
	for n := 0; ; n++ {
		x, y, ourErr := sides[0]()
		peerX, peerY, peerErr := sides[1]()
		if errors.Is(ourErr, io.EOF) && errors.Is(peerErr, io.EOF) && n > 0 {
			return worstM, nil
		}
		if err := errors.Join(ourErr, peerErr); err != nil {
			return 0, fmt.Errorf("vertex %d: %w", n+1, err)
		}
		if worstM = max(worstM, math.Hypot(x-peerX, y-peerY)); !(worstM <= agreementM) {
			return 0, fmt.Errorf("vertex %d differs by %g m", n+1, worstM)
		}
	}
}

// textVertices takes the first two numbers of each line that has them.
func textVertices(r io.Reader) vertices {
	lines := bufio.NewScanner(r)
	return func() (x, y float64, err error) {
		for lines.Scan() {
			var numbers []float64
			for cell := range strings.FieldsFuncSeq(lines.Text(), func(r rune) bool { return r == ',' || r <= ' ' }) {
				if v, err := strconv.ParseFloat(cell, 64); err == nil {
					numbers = append(numbers, v)
				}
			}
			if len(numbers) >= 2 {
				return numbers[0], numbers[1], nil
			}
		}
		return 0, 0, errors.Join(lines.Err(), io.EOF)
	}
}

// shapeVertices reads points and polygons, by ESRI's technical description.
func shapeVertices(file io.Reader) vertices {
	const fileHeaderBytes, polygon, polygonPartsAt = 100, 5, 44
	r, skipBytes := bufio.NewReader(file), fileHeaderBytes
	var pending []byte
	return func() (x, y float64, err error) {
		le := binary.LittleEndian
		if len(pending) == 0 {
			header := make([]byte, skipBytes+8)
			if _, err := io.ReadFull(r, header); err != nil {
				return 0, 0, err
			}
			record := make([]byte, 2*binary.BigEndian.Uint32(header[skipBytes+4:]))
			if _, err := io.ReadFull(r, record); err != nil {
				return 0, 0, err
			}
			if pending, skipBytes = record[4:20], 0; le.Uint32(record) == polygon {
				pending = record[polygonPartsAt+4*le.Uint32(record[36:]):]
			}
		}
		x, y = math.Float64frombits(le.Uint64(pending)), math.Float64frombits(le.Uint64(pending[8:]))
		pending = pending[16:]
		return x, y, nil
	}
}
