package decimal

import (
	"math"
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var syntax = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)

func checkParse(t *testing.T, text string) {
	t.Helper()
	want, err := strconv.ParseFloat(text, 64)
	wantOK := err == nil && syntax.MatchString(text)
	if got, ok := Parse([]byte(text)); ok != wantOK || ok && math.Float64bits(got) != math.Float64bits(want) {
		t.Fatalf("Parse(%q) = %v, %v; want %v, %v", text, got, ok, want, wantOK)
	}
	// What follows a number must not matter.
	alone, length := Prefix([]byte(text), '.')
	for _, rest := range []string{",12345678", "/:\xb9\xff0000"} {
		if got, n := Prefix([]byte(text+rest), '.'); got != alone || n != length {
			t.Fatalf("Prefix(%q) = %v, %d; want %v, %d", text+rest, got, n, alone, length)
		}
	}
}

func checkAppend(t *testing.T, v float64, decimals int) {
	t.Helper()
	want := strconv.FormatFloat(v, 'f', decimals, 64)
	if strings.Trim(want, "-0.") == "" {
		want = strings.TrimPrefix(want, "-")
	}
	if got := string(Append([]byte("x"), v, decimals)); got != "x"+want {
		t.Fatalf("Append(%b, %d) = %s, want x%s", v, decimals, got, want)
	}
}

func TestParseEqualsStrconv(t *testing.T) {
	for _, text := range []string{
		"", "-", ".", "-.", "+1", "-0", "1.", ".5", "1e3", "1e", "1e999", "NaN", "inf", "0x10", "1_0", " 1", "1,5", "1.2.3",
		"9007199254740992", "9007199254740993", "18446744073709551617", "0.000000000000000001", "-67.43280641243774",
	} {
		checkParse(t, text)
	}
	r := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		checkParse(t, strconv.FormatFloat(r.NormFloat64()*math.Pow10(r.IntN(20)-6), 'f', r.IntN(20), 64))
	}
}

func TestAppendEqualsStrconv(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for decimals := -1; decimals <= 18; decimals++ {
		for _, v := range []float64{0, math.Copysign(0, -1), -1e-20, 0.5, 2.5, 99999999.99999999, 1e8, 1e15 - 0.125, 1e300, 5e-324, math.NaN(), math.Inf(-1)} {
			checkAppend(t, v, decimals)
		}
		for range 5000 {
			checkAppend(t, r.NormFloat64()*math.Pow10(r.IntN(36)-19), decimals)
			// Exact ties, and the nearest numbers to decimal ties.
			checkAppend(t, float64(r.IntN(1<<30))/float64(int(2)<<max(decimals, 0)), decimals)
			tie := (float64(r.Int64N(int64(pow10[r.IntN(12)]))) + 0.5) / math.Pow10(decimals)
			for _, v := range []float64{tie, math.Nextafter(tie, 0), -math.Nextafter(tie, 1e99)} {
				checkAppend(t, v, decimals)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("-170251.555")
	f.Add("1e-7")
	f.Fuzz(checkParse)
}

func FuzzAppend(f *testing.F) {
	f.Add(170251.55555, uint8(4))
	f.Fuzz(func(t *testing.T, v float64, decimals uint8) { checkAppend(t, v, int(decimals%20)) })
}

func BenchmarkParse(b *testing.B) {
	text := []byte("170251.555")
	for b.Loop() {
		Parse(text)
	}
}

func BenchmarkAppend(b *testing.B) {
	var buf []byte
	for b.Loop() {
		buf = Append(buf[:0], 626907.39123, 4)
	}
}
