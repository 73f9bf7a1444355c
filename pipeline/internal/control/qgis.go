package control

import (
	"bufio"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"geowatchd/engine"
	"geowatchd/formats"
)

// This file reads the control that QGIS's Georeferencer saves: perhaps a line "#CRS: " with the
// map's system, then mapX,mapY,sourceX,sourceY,enable and further columns. Older versions
// write pixelX and pixelY for the source. The points have no names, and QGIS numbers them from 0.

func isQGIS(in formats.Delivery) bool { return in[0].Ext() == ".points" }

// readQGIS takes a point that is not enabled for a check point.
func (l *Loader) readQGIS(in formats.Delivery) (points []engine.ControlPoint, err error) {
	const longestLine = 1 << 20
	lines := bufio.NewScanner(in[0].Section())
	lines.Buffer(nil, longestLine)
	headed := false
	for number := 1; lines.Scan(); number++ {
		line := strings.TrimSpace(strings.TrimPrefix(lines.Text(), "\ufeff"))
		cells := strings.FieldsFunc(line, func(r rune) bool { return r == ',' || r == '\t' })
		switch {
		case strings.HasPrefix(line, "#CRS:"):
			err = l.checkQGISSystem(line, in[0].Name)
		case line == "" || line[0] == '#':
		case !headed:
			if headed = true; !isQGISHeader(cells) {
				err = errors.New("QGIS heads its points mapX,mapY,sourceX,sourceY,enable; save them again from the Georeferencer, or name a control table .csv")
			}
		case len(points) == maxControlPoints:
			err = fmt.Errorf("there are more than %d control points, which is the limit", maxControlPoints)
		default:
			var p engine.ControlPoint
			p, err = qgisPoint(cells)
			p.Name = strconv.Itoa(len(points))
			points = append(points, p)
		}
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	return points, lines.Err()
}

func isQGISHeader(cells []string) bool {
	start := strings.ToLower(strings.Join(cells[:min(len(cells), 5)], ","))
	return slices.Contains([]string{"mapx,mapy,sourcex,sourcey,enable", "mapx,mapy,pixelx,pixely,enable"}, start)
}

func qgisPoint(cells []string) (p engine.ControlPoint, err error) {
	var v [5]float64
	if len(cells) < len(v) {
		return p, errors.New("a point needs mapX, mapY, sourceX, sourceY and enable; complete or remove it")
	}
	for i := range v {
		var ok bool
		if v[i], ok = Number(strings.TrimSpace(cells[i])); !ok || i == 4 && v[i] != 0 && v[i] != 1 {
			return p, fmt.Errorf("%.40q in column %d is not %s; correct it", cells[i], i+1, map[bool]string{false: "a number", true: "0 or 1"}[i == 4])
		}
	}
	return engine.ControlPoint{Target: [3]float64{v[0], v[1], math.NaN()}, Source: [3]float64{v[2], v[3], math.NaN()}, Weight: v[4]}, nil
}

// checkQGISSystem compares the target with the code that ends the line's well-known text, if it has one.
func (l *Loader) checkQGISSystem(line, fileName string) error {
	code := regexp.MustCompile(`(?:ID|AUTHORITY)\["EPSG",\s*"?(\d+)"?\]\]$`).FindStringSubmatch(line)
	if code == nil || l.To.Kind() == engine.Local {
		return nil
	}
	return l.CheckSystem(l.To, formats.Declared{Code: "EPSG:" + code[1]}, fileName)
}
