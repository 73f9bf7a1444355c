package engine_test

import (
	"bytes"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"geowatchd/engine"
)

func TestSavedFitsGiveIdenticalResults(t *testing.T) {
	eachModel(t, 2, func(t *testing.T, d dice, k knownModel) {
		a := must(engine.Fit(k.source, k.target, d.shaken(k.control(40), 1e-7), k.options()))
		saved := must(a.Save())
		loaded, p := must(engine.LoadFit(saved)), k.place()
		if !p.through(k.through(loaded.Fitted())).identical(p.through(k.through(a.Fitted()))) || !sigmasAt(loaded, p).identical(sigmasAt(a, p)) {
			t.Error("the results differ")
		}
		if !bytes.Equal(must(loaded.Save()), saved) {
			t.Error("saved again, the file differs")
		}
	})
}

func TestVersion1FitStillOpens(t *testing.T) {
	saved := must(os.ReadFile("testdata/fit-v1.json"))
	a := must(engine.LoadFit(saved))
	wantPaperPoints(t, "gacoki", kenyaCassini(), named("EPSG:21037"), a, halfMillimetre+3e-6)
	// A key that is renamed would be read as zero.
	again := string(must(a.Save()))
	for line := range strings.Lines(string(saved)) {
		if key, _, ok := strings.Cut(line, `":`); ok && !strings.Contains(again, key+`":`) {
			t.Errorf("the key %s is no longer read", key)
		}
	}
	for words, edit := range map[string][2]string{
		"version 2":       {`"version": 1`, `"version": 2`},
		"not a saved fit": {`"geowatchd-fit"`, `"other"`},
		"a0 is not":       {`"value": 277528.24`, `"value": 277529.24`},
		"b0 is not":       {`"value": 9878255.153`, `"value": 9878255.154`},
		"no kind":         {`"projected"`, `"other"`},
		"damaged":         {`"cofactor_root"`, `"root"`},
		"not a whole":     {`"solution": {`, ``},
	} {
		_, err := engine.LoadFit(bytes.Replace(saved, []byte(edit[0]), []byte(edit[1]), 1))
		wantRefusal(t, err, words)
	}
}

// savedSeed is a saved fit with the systems that it joins.
type savedSeed struct {
	source, target *engine.CRS
	data           []byte
}

func savedSeeds() (seeds []savedSeed) {
	for _, c := range [][3]string{
		{"similarity", "EPSG:28191", "EPSG:4978"}, {"molodensky-badekas", "wgs84", "EPSG:28191"},
		{"affine", "EPSG:28191", "wgs84"}, {"rigid", "EPSG:28191", "EPSG:28193"},
	} {
		source, target, control := named(c[1]), named(c[2]), controlThrough(newDice(24), "EPSG:28191", "EPSG:28193", 4, 1000)
		for i := range control {
			p := xyz(control[i].Source)
			into := func(c *engine.CRS) xyz {
				return p.through(must(engine.New(named("EPSG:28191"), c, engine.Options{Datum: []string{"none"}, Heights: engine.HeightsEllipsoidal})))
			}
			control[i].Source, control[i].Target = into(source), into(target)
		}
		seeds = append(seeds, savedSeed{source, target, must(must(engine.Fit(source, target, control, engine.FitOptions{Model: c[0]})).Save())})
	}
	return append(seeds, savedSeed{kenyaCassini(), named("EPSG:21037"), must(os.ReadFile("testdata/fit-v1.json"))})
}

// exercise uses a file that loads in every way that a job does.
func (seed savedSeed) exercise(t *testing.T, data []byte) {
	a, err := engine.LoadFit(data)
	if err != nil {
		return
	}
	systems := []*engine.CRS{seed.source, seed.target}
	for side, way := range []*engine.Adjustment{a, a.Inverse()} {
		var p xyz
		copy(p[:], [][]float64{a.Points[0].Source, a.Points[0].Target}[side])
		sigmasAt(way, p)
		outside, farthest := way.Coverage(p[0:1], p[1:2], p[2:3])
		if outside > 1 {
			t.Errorf("%d of one point are outside", outside)
		}
		way.CoverageWarning(1, farthest)
		way.Plan(a.Points[0].Target)
		way.Hull()
		if tr, err := engine.New(systems[side], systems[1-side], engine.Options{Model: way.Fitted()}); err == nil {
			p.through(tr)
			tr.PROJ()
			way.HeightsWarning(tr.Heights())
		}
	}
}

var savedValue = regexp.MustCompile(`(?m)(-?[0-9][0-9.e+-]*|true|false|null|"[^"\n]*"),?$`)

// withValue replaces one value of a saved fit. Changing bytes at random seldom
// leaves JSON, and so seldom gets past the parser.
func withValue(data []byte, at []int, value string) []byte {
	return slices.Concat(data[:at[2]], []byte(value), data[at[3]:])
}

func TestNoEditOfASavedFitCrashes(t *testing.T) {
	for _, seed := range savedSeeds()[:3] {
		for _, at := range savedValue.FindAllSubmatchIndex(seed.data, -1) {
			for _, value := range []string{"null", "-1", "1e300"} {
				seed.exercise(t, withValue(seed.data, at, value))
			}
		}
	}
}

func FuzzLoadFit(f *testing.F) {
	seeds := savedSeeds()
	var values [][][]int
	for i, seed := range seeds {
		values = append(values, savedValue.FindAllSubmatchIndex(seed.data, -1))
		for _, value := range []string{"0", "7", "true", "1e-300", `"local"`} {
			f.Add(uint8(i), uint16(len(values[i])-40), value)
		}
	}
	f.Fuzz(func(t *testing.T, file uint8, place uint16, value string) {
		i := int(file) % len(seeds)
		seeds[i].exercise(t, withValue(seeds[i].data, values[i][int(place)%len(values[i])], value))
	})
}
