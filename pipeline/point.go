package pipeline

import (
	"context"
	"errors"
	"io"

	"geowatchd/formats"
	"geowatchd/pipeline/internal/rejects"
)

// Point converts x, y and perhaps z, with every check that a delivery gets. The
// result has a z if the point has one, or if the target needs one.
func (j *Job) Point(ctx context.Context, xyz []float64) (moved []float64, report *Report, err error) {
	if err := j.Validate(); err != nil {
		return nil, nil, err
	}
	if len(xyz) != 2 && len(xyz) != 3 {
		return nil, nil, errors.New("a point has two or three coordinates")
	}
	if c := j.start().Control; c != nil && c.perDelivery() {
		return nil, nil, errors.New("one point cannot be fitted by itself; give control points with a source side")
	}
	out := new(pointWriter)
	r := j.newRun(ctx, Task{Input: formats.Delivery{{Name: "the input"}}}, formats.Format{
		Open: func(formats.Delivery, formats.ReadOptions) (formats.Reader, error) {
			return &pointReader{xyz: xyz}, nil
		},
	})
	r.in.skipBadRows = false
	r.addOutput(j, formats.Format{Create: func(formats.Sink, formats.Schema, formats.WriteOptions) (formats.Writer, error) { return out, nil }})
	r.outputs[0].settings = Write{Sigma: j.Write.Sigma}
	var bad *rejects.Error
	if err := r.write(); errors.As(err, &bad) {
		return nil, nil, errors.New(bad.Row.Reason)
	} else if err != nil {
		return nil, nil, err
	}
	return out.xyz, r.report([]File{}), nil
}

type pointReader struct {
	xyz  []float64
	done bool
}

func (p *pointReader) Schema() formats.Schema {
	return formats.Schema{Geometry: formats.Point, HasZ: len(p.xyz) == 3}
}

func (p *pointReader) Read(b *formats.Batch) error {
	if p.done {
		return io.EOF
	}
	b.AddPoint(1, p.xyz[0], p.xyz[1])
	b.Z, p.done = append(b.Z, p.xyz[2:]...), true
	return nil
}

func (*pointReader) Close() error { return nil }

type pointWriter struct{ xyz []float64 }

func (p *pointWriter) Write(b *formats.Batch) error {
	p.xyz = append([]float64{b.X[0], b.Y[0]}, b.Z...)
	return nil
}

func (*pointWriter) Finish() error { return nil }
func (*pointWriter) Close() error  { return nil }
