package report

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"geowatchd/pipeline"
)

// maxListed keeps the report of a database with thousands of layers readable. The JSON has them all.
const maxListed = 200

// Counts words numbers of things by kind.
func Counts(byKind map[string]int64) string {
	var kinds []string
	for _, kind := range slices.Sorted(maps.Keys(byKind)) {
		kinds = append(kinds, kind+": "+strconv.FormatInt(byKind[kind], 10))
	}
	return strings.Join(kinds, ", ")
}

// layerFacts lists the layers of a delivery that has several.
func layerFacts(r *pipeline.Report) []fact {
	if len(r.Layers) < 2 {
		return nil
	}
	return listed("Layers", r.Layers, func(l pipeline.Layer) (string, *pipeline.Route) {
		text := l.Name + ": " + counted(l.Features.Written, "feature") + ", " + l.Shapes + ", in " + l.Source
		if l.Source == "" {
			text = l.Name + ": " + counted(l.Features.Written, "row") + ", without shapes"
		}
		if l.Features.Skipped > 0 {
			text += "; " + strconv.FormatInt(l.Features.Skipped, 10) + " skipped"
		}
		if l.Features.LeftOut > 0 {
			text += "; " + strconv.FormatInt(l.Features.LeftOut, 10) + " left out"
		}
		return text, l.Route
	})
}

func outputFacts(r *pipeline.Report) []fact {
	return listed("Output", r.Outputs, func(o pipeline.Output) (string, *pipeline.Route) {
		text := o.Name + ", " + counted(o.Features, "feature")
		if o.Target != r.Target {
			text += ", in " + o.Target
		}
		if len(r.Outputs) > 1 && len(o.Lost) > 0 {
			text += "; lost: " + Counts(o.Lost)
		}
		return text, o.Route
	})
}

// listed gives each item a line, and the steps of its own route once.
func listed[T pipeline.Layer | pipeline.Output](label string, items []T, words func(T) (string, *pipeline.Route)) (facts []fact) {
	var told []string
	for _, item := range items[:min(len(items), maxListed)] {
		text, route := words(item)
		facts, label = append(facts, fact{label, text}), ""
		if route == nil || slices.Equal(route.Steps, told) {
			continue
		}
		told = route.Steps
		for i, step := range route.Steps {
			facts = append(facts, fact{"", "  " + strconv.Itoa(i+1) + ". " + step})
		}
	}
	if len(items) > maxListed {
		facts = append(facts, fact{"", "and " + strconv.Itoa(len(items)-maxListed) + " more"})
	}
	return facts
}
