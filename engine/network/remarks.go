package network

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"geowatchd/internal/ecef"
)

// judge words what the tests found: first in the vectors, then in the control.
func (r *Result) judge(held *solution, blunders []blunder) (faults []string) {
	var rejected, kept, inseparable []string
	for _, b := range blunders {
		v := r.Vectors[b.vector]
		switch label := held.label(b.vector); {
		case v.Status == Rejected && len(blunders) > 3:
			rejected = append(rejected, fmt.Sprintf("%s by %.3f m", label, ecef.Vec(v.ResidualM).Length()))
		case v.Status == Rejected:
			rejected = append(rejected, label+", "+offBy(v.ResidualM))
		case len(b.inSeries) == 0:
			kept = append(kept, label)
		default:
			series := []string{label}
			for _, k := range b.inSeries[:min(len(b.inSeries), mostListed)] {
				series = append(series, held.label(k))
			}
			inseparable = append(inseparable, strings.Join(series, " or "))
		}
	}
	tell := func(items []string, format string) {
		if len(items) > 0 {
			faults = append(faults, fmt.Sprintf(format, list(items)))
		}
	}
	tell(inseparable, "a loop does not close, and nothing tells which of its vectors is wrong: %s; none was rejected, so their stations share the error: observe them again")
	tell(kept, "vectors fail the blunder test, and were not rejected: %s; check their antenna heights and processing, or observe them again")
	tell(rejected, fmt.Sprintf("the blunder test rejected %d of %d vectors: %%s", len(rejected), len(r.Vectors)))

	var misfitting []string
	byPart, anyPair := held.controlByPart(), false
	for i, c := range r.Control {
		if !c.Suspect {
			continue
		}
		text := shown(c.Name)
		if peers := byPart[held.part[held.control[i].to]]; len(peers) == 2 {
			text, anyPair = shown(held.names[peers[0].to])+" or "+shown(held.names[peers[1].to]), true
		}
		misfitting = append(misfitting, text+", "+offBy(c.MisfitM))
	}
	remedy := "check its coordinates, its antenna height and any vector to it that lies in no loop, or take it out of the control"
	if anyPair {
		remedy = "a third control station would tell which of two is wrong"
	}
	tell(misfitting, "control does not fit the vectors: %s; it is held all the same, which bends the network: "+remedy)
	if len(misfitting) == 0 && r.jumps() {
		faults = append(faults, fmt.Sprintf("holding all control raises the variance factor to %.3f, more than the vectors account for, though no one station stands out; "+
			"check the control's system and heights, or give it sigmas", *r.Factor))
	}
	return faults
}

// jumps tests what the control adds to vᵀ P v against the vectors' own variance.
func (r *Result) jumps() bool {
	added := r.DOF - r.OneHeld.DOF
	return added > 0 && r.Omega-r.OneHeld.Omega > bound(r.Options.Alpha, added, r.OneHeld.Omega, r.OneHeld.DOF)
}

// remark tells what the tests could not see.
func (r *Result) remark(n *network) {
	warnf := func(format string, args ...any) { r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...)) }
	notef := func(format string, args ...any) { r.Notes = append(r.Notes, fmt.Sprintf(format, args...)) }
	if alike := n.namesAlike(); len(alike) > 0 {
		warnf("names that differ in letter case were not taken for one station: %s", list(alike))
	}
	switch {
	case r.Test == nil:
		warnf("the network has no degrees of freedom: its positions are carried along the vectors, and nothing is tested")
	case *r.Factor > r.Test.High:
		remedy := ""
		if free := r.OneHeld; free.Test != nil && *free.Factor > free.Test.High {
			remedy = fmt.Sprintf("; the vectors alone give %.3f, so if none is wrong, set centring and antenna, or scale: %.3g", *free.Factor, *free.Factor*r.Options.Scale)
		}
		warnf("the variance factor %.3f fails its test (%.3f to %.3f), so the standard deviations are too small%s", *r.Factor, r.Test.Low, r.Test.High, remedy)
	case *r.Factor < r.Test.Low:
		notef("the variance factor %.3f fails its test (%.3f to %.3f) on the low side: the vectors agree better than their covariances say", *r.Factor, r.Test.Low, r.Test.High)
	}
	if open := slices.IndexFunc(r.Loops, func(l Loop) bool { return !l.Passed }); open >= 0 &&
		!slices.ContainsFunc(r.Vectors, func(v AdjustedVector) bool { return v.Suspect || v.Status == Rejected }) {
		warnf("loops such as that of %s do not close as well as the covariances say, though no vector stands out from the rest; look at the loop closures", n.label(r.Loops[open].Vectors[0]))
	}
	var unchecked, once []string
	for k, v := range r.Vectors {
		if v.Status == Unchecked {
			unchecked = append(unchecked, n.label(k))
		}
	}
	if len(unchecked) > 0 && r.DOF > 0 {
		warnf("%d of %d vectors are unchecked, so an error in them would pass into their stations unseen: %s", len(unchecked), len(r.Vectors), list(unchecked))
	}
	// A wrong setup at a control station shows in its misfit, if there is other control.
	byPart := n.controlByPart()
	for i, s := range r.Stations {
		if s.Occupations == 1 && (s.Control == "" || len(byPart[n.part[i]]) == 1) {
			once = append(once, shown(s.Name))
		}
	}
	if len(once) > 0 {
		warnf("%d of %d stations were occupied only once, so a wrong antenna height or centring there shows in no test: %s", len(once), len(r.Stations), list(once))
	}
	if slices.ContainsFunc(r.Stations, func(s Station) bool { return s.Occupations == 0 }) {
		notef("the vectors do not say in which sessions they were observed, so a station with several may still have been occupied only once")
	}
	if trivial := n.trivialVectors(); trivial > 0 {
		notef("%d of %d vectors only repeat the data of others in their session, so loops close better, and the degrees of freedom are more, than the survey warrants", trivial, len(r.Vectors))
	}
	if len(n.unreached) > 0 {
		shownNames := make([]string, len(n.unreached))
		for i, name := range n.unreached {
			shownNames[i] = shown(name)
		}
		notef("control that no vector reaches was not used: %s", list(shownNames))
	}
	if n.parts > 1 {
		notef("the network has %d parts that no vector joins; each rests on its own control", n.parts)
	}
}

func offBy(m [3]float64) string {
	return fmt.Sprintf("off by %.3f m (east %.3f, north %.3f, up %.3f)", ecef.Vec(m).Length(), m[0], m[1], m[2])
}

func (n *network) label(vector int) string {
	v := &n.vectors[vector]
	return shown(v.From) + " to " + shown(v.To) + onLine(v.Line)
}

// shown quotes a name that would not be seen, or would disturb a terminal.
func shown(name string) string {
	const mostRunes = 60
	short := fmt.Sprintf("%.*s", mostRunes, name)
	if strings.ContainsFunc(cmp.Or(short, "\x00"), func(r rune) bool { return !unicode.IsGraphic(r) }) {
		return strconv.Quote(short)
	}
	return short
}

func onLine(line int64) string {
	if line == 0 {
		return ""
	}
	return fmt.Sprintf(" (line %d)", line)
}

const mostListed = 10

func list(items []string) string {
	if len(items) > mostListed {
		return fmt.Sprintf("%s and %d more", list(items[:mostListed]), len(items)-mostListed)
	}
	separator := ", "
	if slices.ContainsFunc(items, func(item string) bool { return strings.Contains(item, ",") }) {
		separator = "; "
	}
	return strings.Join(items, separator)
}

// refuse returns nil if nothing is at fault. The format has one verb, for their list.
func refuse(atFault []string, format string) error {
	if len(atFault) == 0 {
		return nil
	}
	return fmt.Errorf(format, list(atFault))
}
