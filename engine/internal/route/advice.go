package route

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/op"
	"geowatchd/engine/internal/setting"
)

// ErrGridMissing is wrapped by the refusals that a grid file would mend.
var ErrGridMissing = errors.New("a grid file is not at hand")

type missingError struct{ error }

func (missingError) Is(target error) bool { return target == ErrGridMissing }

// refusal returns an error, which is an ErrGridMissing if one of the paths lacks only files.
func (j junction) refusal(ways []path, format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	if slices.ContainsFunc(ways, func(p path) bool { lack := j.lack(p); return len(lack.Grids) > 0 && !lack.Dated && lack.Model == "" }) {
		return missingError{err}
	}
	return err
}

func fileNames(files []geodesy.GridFile) (names []string) {
	for _, g := range files {
		names = append(names, op.FileName(g))
	}
	return names
}

// advised returns the path to recommend, of some in the order of their merit or else of others:
// one that can be made to run, whose files can be fetched, and that is current.
func (j junction) advised(ways, others []path) path {
	if len(ways) == 0 {
		ways = others
	}
	ways = prefer(ways, func(p path) bool { lack := j.lack(p); return lack.Model == "" && lack.OnlyYear == 0 })
	return prefer(prefer(ways, j.canBeFetched), func(p path) bool { return !p.superseded() })[0]
}

// isOutdated reports whether a path has a successor that is as easy to come by.
func (j junction) isOutdated(p path) bool {
	return slices.ContainsFunc(p, func(l *leg) bool {
		next := l.successor()
		return next != nil && (j.canBeFetched(path{next}) || !j.canBeFetched(p))
	})
}

func (j junction) canBeFetched(p path) bool {
	return !slices.ContainsFunc(j.lack(p).Grids, func(g geodesy.GridFile) bool { return !g.Published })
}

// lackWords says what keeps a path from being run, and what to do about it.
func (j junction) lackWords(p path) string {
	name, lack := p.setting(), j.lack(p)
	if len(p) == 1 || p.names() == nil {
		var titles []string
		for _, l := range p {
			titles = append(titles, l.title())
		}
		name = strings.Join(titles, " with ")
	}
	if lack.Model != "" || len(lack.Grids) == 0 {
		return fmt.Sprintf("%s needs %s", name, lack)
	}
	return fmt.Sprintf("%s needs %s; %s", name, lack, j.fetchAdvice(lack.Grids))
}

// fetchAdvice says how to come by some files.
func (j junction) fetchAdvice(files []geodesy.GridFile) string {
	published := func(g geodesy.GridFile) bool { return g.Published }
	var parts []string
	if names := fileNames(keep(files, published)); len(names) > 0 {
		folder := cmp.Or(j.means.Grids.Folder, "grids")
		if strings.ContainsFunc(folder, func(r rune) bool { return strings.ContainsRune(" \t\"$&();<>|*?#`!", r) }) {
			folder = "'" + strings.ReplaceAll(folder, "'", `'\''`) + "'"
		}
		parts = append(parts, fmt.Sprintf("run `geowatchd grids fetch --grids %s %s`", folder, strings.Join(names, " ")))
	}
	if names := fileNames(keep(files, func(g geodesy.GridFile) bool { return !published(g) })); len(names) > 0 {
		parts = append(parts, fmt.Sprintf("get %s from the agency that publishes it, and put it into a folder of grids", strings.Join(names, ", ")))
	}
	if j.means.Grids.Folder == "" {
		parts = append(parts, "name that folder with grids: or --grids")
	}
	return strings.Join(parts, ", and ")
}

// checkAccuracy refuses operations that are not known to be as accurate as was asked for.
// better are the paths that lack something, for the datums and for the heights.
func (j junction) checkAccuracy(ops op.List, better ...[]path) error {
	m := ops.AccuracyM()
	if j.limitM == 0 || m >= 0 && m <= j.limitM {
		return nil
	}
	stated := "has no stated accuracy"
	if m >= 0 {
		stated = fmt.Sprintf("is good to %g m", m)
	}
	enough := keep(slices.Concat(better...), j.accurateEnough)
	remedy := j.wouldMeet(enough, nil)
	if remedy == "" {
		remedy = ". No grid would change that; choose another way under datum, fit a model to control points, or ask for less"
	}
	return &setting.Error{Key: "accuracy", Err: j.refusal(enough,
		"%g m is asked for, but the way from %s to %s %s%s", j.limitM, j.source.Title(), j.target.Title(), stated, remedy)}
}

// wouldMeet lists those of the paths that are accurate enough, as far as they bring up a further
// file, and how to fetch those files and some others.
func (j junction) wouldMeet(ways []path, others []geodesy.GridFile) (text string) {
	wanted := op.Needs{Grids: others}
	for _, way := range keep(ways, func(p path) bool { return j.accurateEnough(p) && !j.isOutdated(p) }) {
		lack := j.lack(way)
		if more := wanted.And(lack); len(more.Grids) > len(wanted.Grids) || more.Dated != wanted.Dated {
			wanted, text = more, text+fmt.Sprintf("\n  %s; needs %s", way, lack)
		}
	}
	if text == "" {
		return ""
	}
	if len(wanted.Grids) > 0 {
		text += "\nFor the files, " + j.fetchAdvice(wanted.Grids)
	}
	return ". These are accurate enough:" + text
}
