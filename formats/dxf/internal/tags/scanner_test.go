package tags

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestPlainNumbersAgreeWithStrconv(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 20_000 {
		text := strconv.FormatFloat(random.NormFloat64()*math.Pow10(random.IntN(16)-8), 'f', random.IntN(22), 64)
		want, _ := strconv.ParseFloat(text, 64)
		got, ok := plainNumber([]byte(text+"\n 20\n12345678"), len(text))
		if !ok || math.Abs(got-want) > 4.5e-16*math.Abs(want) {
			t.Fatalf("%s is read as %v, %t", text, got, ok)
		}
	}
	for _, text := range []string{"", "1,5", "1.0000000000000000e+20", "12345678901234567890"} {
		if got, ok := plainNumber([]byte(text+"\n"), len(text)); ok {
			t.Errorf("%q is read as %v", text, got)
		}
	}
}
