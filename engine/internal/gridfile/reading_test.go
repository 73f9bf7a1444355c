package gridfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"
	"syscall"
	"testing"

	"geowatchd/engine/internal/gridfile/raster"
)

// disk counts the bytes read, and fails on demand. It is for one goroutine.
type disk struct {
	io.ReaderAt
	bytes int
	err   error
}

func (d *disk) ReadAt(p []byte, offset int64) (int, error) {
	if d.err != nil {
		return 0, d.err
	}
	d.bytes += len(p)
	return d.ReaderAt.ReadAt(p, offset)
}

func onDisk(t *testing.T, content []byte) (*File, *disk) {
	d := &disk{ReaderAt: bytes.NewReader(content)}
	f, err := Open(d, "test", int64(len(content)))
	if err != nil {
		t.Fatal(err)
	}
	return f, d
}

func TestErrorOfTheDiskReachesTheCallerAndIsNotKept(t *testing.T) {
	for i, content := range [][]byte{
		small.gtx(), small.ggf(8), small.tiffFile(1, true, nil), small.tiffFile(2, false, nil),
		ntv2File(binary.LittleEndian, subgrid{"g", "NONE", small}),
	} {
		f, d := onDisk(t, content)
		apply := f.Values
		if f.Info().MovesPlaces {
			apply = f.Inverse
		}
		d.err = syscall.EIO
		_, coversErr := f.Covers(5, 51)
		_, hashErr := f.SHA256()
		_, openErr := Open(d, "test", int64(len(content)))
		for k, err := range []error{apply([]float64{5}, []float64{51}, []float64{0}, nil), coversErr, hashErr, openErr, f.Verify()} {
			if !errors.Is(err, syscall.EIO) {
				t.Errorf("file %d, call %d: got %v", i, k, err)
			}
		}
		d.err = nil
		if _, why := moved(t, apply, xyz{5, 51}); why != Covered {
			t.Errorf("file %d: afterwards the point lies %s", i, why)
		}
	}
}

func TestHashIsComputedOnce(t *testing.T) {
	content := lattice{0, 0, 0.1, 300, 300, plane}.gtx()
	f, d := onDisk(t, content)
	for range 2 {
		if got, err := f.SHA256(); err != nil || got != fmt.Sprintf("%x", sha256.Sum256(content)) {
			t.Errorf("got %s, %v", got, err)
		}
		d.err = syscall.EIO
	}
}

func TestChecksumOfAStripIsTested(t *testing.T) {
	content := small.tiffFile(1, true, nil)
	content[30] ^= 1
	f := open(t, content)
	if _, err := f.Covers(5, 51); err == nil || f.Verify() == nil {
		t.Error("a flipped bit passed")
	}
}

// hugeGTX is a file of 1 GB that is made as it is read. Its value is its row's number / 16 - 500.25.
type hugeGTX struct{}

const hugeCols, hugeRows = 23_000, 11_500

func (hugeGTX) ReadAt(p []byte, offset int64) (int, error) {
	if offset == 0 {
		copy(p, pack(binary.BigEndian, -89.0, -179.0, 1.0/65, 1.0/65, int32(hugeRows), int32(hugeCols)))
		return len(p), nil
	}
	word := math.Float32bits(float32((offset-gtxHeaderBytes)/4/hugeCols)/16 - 500.25)
	for i := 0; i < len(p); i += 4 {
		binary.BigEndian.PutUint32(p[i:], word)
	}
	return len(p), nil
}

func liveBytes() int64 {
	var m runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

func scatter(seed uint64, e Extent, n int) (x, y []float64) {
	r := rand.New(rand.NewPCG(seed, 7))
	for range n {
		x, y = append(x, e.West+r.Float64()*(e.East-e.West)), append(y, e.South+r.Float64()*(e.North-e.South))
	}
	return x, y
}

func TestHugeGeoidStaysWithinTheCache(t *testing.T) {
	before, points := liveBytes(), 100_000
	if testing.Short() {
		points = 5000
	}
	f, err := Open(hugeGTX{}, "huge", gtxHeaderBytes+4*hugeCols*hugeRows)
	if err != nil {
		t.Fatal(err)
	}
	var wg sync.WaitGroup
	for seed := range uint64(4) {
		wg.Go(func() {
			x, y := scatter(seed, f.Extents()[0], points)
			if err := f.Values(x, y, x, nil); err != nil {
				t.Error(err)
			}
			for i := range x {
				if want := (y[i]+89)*65/16 - 500.25; !(math.Abs(x[i]-want) < 1e-6) {
					t.Errorf("at latitude %g: got %g, want %g", y[i], x[i], want)
					return
				}
			}
		})
	}
	wg.Wait()
	if grown := liveBytes() - before; grown > raster.CacheBytes+4<<20 {
		t.Errorf("the heap grew by %d bytes", grown)
	}
	runtime.KeepAlive(f)
}

func TestScatteredPointsUnpackALongStripAboutOnce(t *testing.T) {
	if testing.Short() {
		t.Skip("builds a grid larger than the cache")
	}
	l := lattice{0, 0, 1.0 / 64, 2500, 2600, func(_, y float64) float64 { return 1 + y }}
	content := l.tiffFile(1, true, nil)
	f, d := onDisk(t, content)
	x, y := scatter(1, f.Extents()[0], 2000)
	if err := f.Values(x, y, x, nil); err != nil {
		t.Fatal(err)
	}
	for i := range x {
		if !(math.Abs(x[i]-1-y[i]) < 1e-6) {
			t.Fatalf("at latitude %g: got %g", y[i], x[i])
		}
	}
	// In the points' own order it would be hundreds of times. An unlucky eviction costs one more.
	if d.bytes > 10*len(content) {
		t.Errorf("read %d bytes of a file of %d", d.bytes, len(content))
	}
}

func TestNoAllocationOnceCached(t *testing.T) {
	l := lattice{0, 0, 0.25, 40, 40, plane}
	shifts, geoid := open(t, ntv2File(binary.LittleEndian, subgrid{"g", "NONE", l})), open(t, l.ggf(8))
	x, y := scatter(1, Extent{West: 1, South: 1, East: 9, North: 9}, 100)
	z := make([]float64, len(x))
	if n := testing.AllocsPerRun(10, func() {
		_, _, _ = shifts.Forward(x, y, nil, nil), shifts.Inverse(x, y, nil, nil), geoid.Values(x, y, z, nil)
	}); n != 0 {
		t.Errorf("%g allocations", n)
	}
}

// BenchmarkPoint times one point, of many scattered over the whole grid.
func BenchmarkPoint(b *testing.B) {
	l := lattice{0, 40, 1.0 / 64, 600, 400, plane}
	shifts := open(b, ntv2File(binary.LittleEndian, subgrid{"g", "NONE", l}))
	for name, apply := range map[string]func(x, y, z []float64, why []Reason) error{
		"forward": shifts.Forward, "inverse": shifts.Inverse, "geoid": open(b, l.gtx()).Values, "biquadratic": open(b, l.ggf(8)).Values,
	} {
		b.Run(name, func(b *testing.B) {
			lon, lat := scatter(1, Extent{West: 0.1, South: 40.1, East: 9, North: 46}, 1<<16)
			var x, y, z [256]float64
			b.ResetTimer()
			for i := 0; i < b.N; i += len(x) {
				copy(x[:], lon[i%len(lon):])
				copy(y[:], lat[i%len(lat):])
				if err := apply(x[:], y[:], z[:], nil); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
