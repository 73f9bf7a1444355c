// Package decimal reads and prints plain decimal numbers. The results are
// strconv's to the last bit and digit, but coordinates take a shorter way.
package decimal

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
	"strconv"
)

// Every one of these powers is exact as a float64 too.
var pow10 = [...]uint64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18}

// Parse reads a finite number: an optional sign, digits with an optional
// decimal point, and an optional exponent. Unlike strconv it takes no
// hexadecimal, underscores, NaN or Inf.
func Parse(b []byte) (float64, bool) {
	v, n := Prefix(b, '.')
	if n == len(b) && n > 0 {
		return v, true
	}
	for _, c := range b {
		if c-'0' > 9 && c != '.' && c != '-' && c != '+' && c|0x20 != 'e' {
			return 0, false
		}
	}
	if len(b) == 0 {
		return 0, false
	}
	v, err := strconv.ParseFloat(string(b), 64)
	if err != nil {
		return 0, false
	}
	return v, true
}

// Prefix reads the optional minus sign, digits and decimal mark that b starts
// with, and returns their length. That is 0 if there is no digit, or too many
// for the short way.
//
// An integer below 2^53 and a small power of ten are both exact, so their
// quotient is correctly rounded (Clinger, 1990).
func Prefix(b []byte, mark byte) (v float64, n int) {
	if len(b) > 0 && b[0] == '-' {
		n = 1
	}
	sign := n
	var mantissa uint64
	var digits, places int
	// Within a longer text, up to eight digits of each part are taken at once.
	if n+8 <= len(b) {
		mantissa, digits = leadingDigits(binary.LittleEndian.Uint64(b[n:]))
		n += digits
	}
	for ; n < len(b) && b[n]-'0' <= 9; n++ {
		mantissa = mantissa*10 + uint64(b[n]-'0')
	}
	if digits = n - sign; n < len(b) && b[n] == mark {
		n++
		start := n
		if n+8 <= len(b) {
			fraction, count := leadingDigits(binary.LittleEndian.Uint64(b[n:]))
			mantissa, n = mantissa*pow10[count]+fraction, n+count
		}
		for ; n < len(b) && b[n]-'0' <= 9; n++ {
			mantissa = mantissa*10 + uint64(b[n]-'0')
		}
		places = n - start
	}
	if digits += places; digits == 0 || digits >= len(pow10) || mantissa > 1<<53 {
		return 0, 0
	}
	v = float64(int64(mantissa)) / float64(int64(pow10[places]))
	if sign != 0 {
		v = -v
	}
	return v, n
}

// leadingDigits returns the value and the count of the digits that eight bytes
// start with. The multiplications join neighbouring lanes: ones, twos, fours.
func leadingDigits(word uint64) (uint64, int) {
	word ^= zeros
	unused := 64 - bits.TrailingZeros64((word+0x7676767676767676|word)&0x8080808080808080)&^7
	word = (word << uint(unused)) * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	return (word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff) * (10000<<32 + 1) >> 32, 8 - unused>>3
}

// room holds a sign, a point, and two groups of eight digits on either side.
const room = 34

// Append appends v with that many decimals, or with as few as read back to v if
// decimals is negative. A number that rounds to zero has no sign.
func Append(dst []byte, v float64, decimals int) []byte {
	var buf [room]byte
	return append(dst, AppendOver(buf[:0], v, decimals)...)
}

// AppendOver is Append for a caller that does not mind if dst's spare capacity
// is overwritten beyond the number, which saves a copy.
func AppendOver(dst []byte, v float64, decimals int) []byte {
	size := math.Abs(v)
	if uint(decimals-1) > 15 || !(size < 1e15) {
		return appendGeneral(dst, v, decimals)
	}
	whole, scale := uint64(int64(size)), pow10[decimals]
	// Rounding is monotonic and halves are representable, so unless the rounded
	// product is a half, the exact one lies between the same two halves. The
	// conversion forbids fusing it with the next step.
	product := float64(size * float64(int64(scale)))
	// Adding 2^52 rounds to an integer, which then stands in the low bits.
	shifted := product + 1<<52
	fraction := math.Float64bits(shifted)&(1<<52-1) - whole*scale
	if off := product - (shifted - 1<<52); product >= 1<<51 || off*off >= 0.25 {
		fraction = scaled(size-float64(int64(whole)), scale)
	}
	if fraction == scale {
		whole, fraction = whole+1, 0
	}

	dst = slices.Grow(dst, room)
	buf, n := dst[len(dst):len(dst)+room], 0
	if v < 0 && whole|fraction != 0 {
		buf[0], n = '-', 1
	}
	leading := whole
	if whole >= 1e8 {
		leading /= 1e8
	}
	digits := eightDigits(leading)
	blank := bits.TrailingZeros64(digits|1<<56) & 56
	binary.LittleEndian.PutUint64(buf[n:], digits>>blank|zeros)
	if n += 8 - blank>>3; whole >= 1e8 {
		binary.LittleEndian.PutUint64(buf[n:], eightDigits(whole%1e8)|zeros)
		n += 8
	}
	buf[n] = '.'
	if decimals <= 8 {
		binary.LittleEndian.PutUint64(buf[n+1:], eightDigits(fraction*pow10[8-decimals])|zeros)
	} else {
		fraction *= pow10[16-decimals]
		binary.LittleEndian.PutUint64(buf[n+1:], eightDigits(fraction/1e8)|zeros)
		binary.LittleEndian.PutUint64(buf[n+9:], eightDigits(fraction%1e8)|zeros)
	}
	return dst[:len(dst)+n+1+decimals]
}

// scaled returns f * scale for 0 <= f < 1, rounded half to even.
func scaled(f float64, scale uint64) uint64 {
	// f is mantissa / 2^shift, and the integer product has at most 107 bits.
	m, exp := math.Frexp(f)
	hi, lo := bits.Mul64(uint64(m*(1<<53)), scale)
	shift := uint(53 - exp)
	var q, rest uint64 // rest is the remainder, as a fraction of 2^64.
	if shift < 64 {
		q, rest = hi<<(64-shift)|lo>>shift, lo<<(64-shift)
	} else {
		q, rest = hi>>(shift-64), hi<<(128-shift)|lo>>(shift-64)|min(lo<<(128-shift), 1)
	}
	if rest > 1<<63 || rest == 1<<63 && q&1 == 1 {
		q++
	}
	return q
}

const zeros = 0x3030303030303030

// eightDigits spreads n < 1e8 over eight bytes, its first digit in the lowest.
// The multiplications divide every lane at once, by 100 and then by 10.
func eightDigits(n uint64) uint64 {
	fours := n/1e4 | n%1e4<<32
	high := fours * 10486 >> 20 & 0x7f_0000007f
	twos := high | (fours-100*high)<<16
	high = twos * 103 >> 10 & 0x000f_000f_000f_000f
	return high | (twos-10*high)<<8
}

func appendGeneral(dst []byte, v float64, decimals int) []byte {
	start := len(dst)
	dst = strconv.AppendFloat(dst, v, 'f', decimals, 64)
	if text := dst[start:]; text[0] == '-' && len(bytes.Trim(text, "-0.")) == 0 {
		return append(dst[:start], text[1:]...)
	}
	return dst
}
