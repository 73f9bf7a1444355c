// Package layered has what formats of several layers share: the choice of a layer,
// and Open and Create in terms of OpenLayers and CreateLayers.
package layered

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"geowatchd/formats"
)

// Pick returns the layers that read.sheet leaves. A file of one layer ignores the
// setting, which may be meant for the job's workbooks.
func Pick(fileName string, names []string, sheet string) ([]string, error) {
	if sheet == "" || len(names) == 1 {
		return names, nil
	}
	i := slices.Index(names, sheet)
	if i < 0 {
		i = slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(norm.NFC.String(name), norm.NFC.String(sheet)) })
	}
	if i < 0 {
		return nil, fmt.Errorf("%s has no layer %q, but %s; correct read.sheet", fileName, sheet, List(names))
	}
	return names[i : i+1], nil
}

// List quotes the first few names.
func List(names []string) string {
	const most = 10
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.100q", name))
	}
	if len(names) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}

// Open reads the only layer of a delivery, or the one that read.sheet picks.
func Open(openLayers func(formats.Delivery, formats.ReadOptions) (formats.Layers, error), d formats.Delivery, o formats.ReadOptions) (formats.Reader, error) {
	layers, err := openLayers(d, o)
	if err != nil {
		return nil, err
	}
	names := layers.Names()
	if len(names) != 1 {
		return nil, errors.Join(fmt.Errorf("%s has %d layers (%s), where one is wanted; name it with read.sheet", d[0].Name, len(names), List(names)), layers.Close())
	}
	r, err := layers.Open(names[0], o)
	if err != nil {
		return nil, errors.Join(err, layers.Close())
	}
	return onlyReader{r, layers}, nil
}

type onlyReader struct {
	formats.Reader
	layers formats.Layers
}

func (r onlyReader) Decode(b *formats.Batch) error {
	if decoder, ok := r.Reader.(formats.Decoder); ok {
		return decoder.Decode(b)
	}
	return nil
}

func (r onlyReader) Close() error { return errors.Join(r.Reader.Close(), r.layers.Close()) }

// Create writes a file of one layer.
func Create(createLayers func(formats.Sink, formats.WriteOptions) (formats.LayerWriter, error), sink formats.Sink, s formats.Schema, o formats.WriteOptions) (formats.Writer, error) {
	file, err := createLayers(sink, o)
	if err != nil {
		return nil, err
	}
	w, err := file.Add(s, o)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return onlyWriter{w, file}, nil
}

type onlyWriter struct {
	formats.Writer
	file formats.LayerWriter
}

func (w onlyWriter) Encode(b *formats.Batch) error {
	if encoder, ok := w.Writer.(formats.Encoder); ok {
		return encoder.Encode(b)
	}
	return nil
}

func (w onlyWriter) Finish() error {
	if err := w.Writer.Finish(); err != nil {
		return err
	}
	return w.file.Finish()
}

func (w onlyWriter) Close() error { return errors.Join(w.Writer.Close(), w.file.Close()) }
