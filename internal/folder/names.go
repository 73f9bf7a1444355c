package folder

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"path"
	"strconv"
	"strings"
	"syscall"
	"unicode/utf8"
)

const (
	maxNameBytes = 255
	// maxExtBytes tells an extension from a name that merely has a dot in it.
	maxExtBytes = 32
	// plainStemBytes leaves room for a suffix under the tightest limit in use, eCryptfs's 143.
	plainStemBytes = 80
)

// Split cuts a file name before its extension.
func Split(name string) (stem, ext string) {
	if ext = path.Ext(name); len(ext) > maxExtBytes {
		ext = ""
	}
	return name[:len(name)-len(ext)], ext
}

// Numbered returns NAME for n = 1, then NAME-2 and so on, short enough to take a
// suffix of the given length. A stem that is cut gets a hash, to stay distinct.
func Numbered(stem string, n, suffixBytes int) string {
	number := ""
	if n > 1 {
		number = "-" + strconv.Itoa(n)
	}
	if room := maxNameBytes - suffixBytes - len(number); len(stem) > room {
		mark := fingerprint(stem)
		cut := max(room-len(mark), 0)
		for back := 1; back < utf8.UTFMax && cut > 0 && !utf8.RuneStart(stem[cut]); back++ {
			cut--
		}
		stem = stem[:cut] + mark
	}
	return stem + number
}

// MayBeCut reports whether a name is so long that Numbered may have cut it.
func MayBeCut(name string) bool { return len(name) > maxNameBytes-utf8.UTFMax }

func fingerprint(stem string) string {
	sum := sha256.Sum256([]byte(stem))
	return fmt.Sprintf("~%x", sum[:4])
}

// BadName reports whether a file system refused a name as such.
func BadName(err error) bool {
	return errors.Is(err, syscall.ENAMETOOLONG) || errors.Is(err, syscall.EILSEQ) || errors.Is(err, syscall.EINVAL)
}

// Plain returns a stem that every file system takes.
func Plain(stem string) string {
	plain := strings.Map(func(r rune) rune {
		if r < ' ' || r > '~' || strings.ContainsRune(`"*:<>?\|`, r) {
			return '_'
		}
		return r
	}, stem)
	return plain[:min(len(plain), plainStemBytes)] + fingerprint(stem)
}
