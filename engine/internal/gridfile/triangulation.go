package gridfile

import (
	"bytes"
	"fmt"
	"strconv"
	"strings"

	"geowatchd/engine/internal/gridfile/tin"
)

const byteOrderMark = "\uFEFF"

func isJSON(head []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(head, byteOrderMark+" \t\r\n"), []byte("{"))
}

func (f *File) readTriangulation() error {
	if f.src.size > tin.MaxBytes {
		return fmt.Errorf("it is JSON of %d bytes, and a triangulation may have %d MB; keep only the triangles of your region", f.src.size, tin.MaxBytes>>20)
	}
	text := make([]byte, f.src.size)
	if err := f.src.Fill(text, 0); err != nil {
		return err
	}
	n, err := tin.Parse(bytes.TrimPrefix(text, []byte(byteOrderMark)))
	if err != nil {
		return err
	}
	f.network = n
	f.info.Format, f.info.Kind, f.info.Title, f.info.Interpolation = "JSON triangulation", Triangulation, n.Name, "linear"
	f.info.MovesPlaces, f.info.MovesHeights = n.Horizontal, n.Vertical
	f.info.IndexCode, f.info.TargetCode = epsgCode(n.SourceCRS), epsgCode(n.TargetCRS)
	return nil
}

// epsgCode reads "EPSG:2393" or "2393", and returns 0 for anything else.
func epsgCode(text string) int {
	code, err := strconv.Atoi(strings.TrimPrefix(text, "EPSG:"))
	if err != nil {
		return 0
	}
	return code
}
