package pipeline

import (
	"cmp"
	"slices"

	"geowatchd/formats"
	"geowatchd/internal/spelling"
	"geowatchd/pipeline/internal/move"
	"geowatchd/pipeline/internal/reshape"
)

// report sums a run up. Its plain fields describe the first output.
func (r *run) report(inputs []File) *Report {
	report, first := r.in.job.newReport(), r.outputs[0]
	report.Inputs, report.ReadFormat, report.WriteFormat = inputs, r.in.format.Name, first.format.Name
	report.Features = countFeatures(first.layers)
	report.describeLayers(first)
	report.Picture = first.picture(report.TargetExtent)
	// The gravest come first, whichever output they are about.
	for _, words := range []func(*output) []string{
		func(o *output) []string { return o.foldCounts((*move.Mover).PositionWarnings) },
		(*output).routeWarnings,
		func(o *output) []string { return o.foldCounts((*move.Mover).HeightWarnings) },
		func(o *output) []string { return o.foldNotes(func(n *formats.Notes) []string { return n.Warnings }) },
		(*output).copyWarnings,
		(*output).rowWarnings,
	} {
		for _, o := range r.outputs {
			report.warn(o.attributed(words(o), report.Warnings)...)
		}
	}
	for _, o := range r.outputs {
		report.Notices = append(report.Notices, o.attributed(o.foldNotes(func(n *formats.Notes) []string { return n.Notices }), report.Notices)...)
		report.addGrids(o)
		report.addOutputs(o)
	}
	report.describeCalibration(first)
	if r.network != nil {
		r.network.describe(report, first.leading().Transformer)
	}
	return report
}

func countFeatures(layers []*layer) (sum Features) {
	for _, l := range layers {
		moved, skipped := l.Features()
		sum.Read += moved + skipped
		sum.Written += moved - l.notes.LeftOut
		sum.Skipped += skipped
		sum.LeftOut += l.notes.LeftOut
	}
	return sum
}

// leading returns the layer that stands for the output: the first with shapes.
func (o *output) leading() *layer {
	if i := slices.IndexFunc(o.layers, func(l *layer) bool { return !l.isTable }); i >= 0 {
		return o.layers[i]
	} else if len(o.layers) > 0 {
		return o.layers[0]
	}
	return nil
}

func (r *Report) describeLayers(o *output) {
	lead := o.leading()
	if lead == nil {
		return
	}
	r.describe(lead.route)
	r.Source, r.Columns = o.job.title(lead.Source), columnsOf(&lead.Mover)
	var source, target move.Bounds
	for _, l := range o.layers {
		before, after := l.Extents()
		if target.Add(after); l.route == lead.route {
			source.Add(before)
		}
		entry := Layer{Name: cmp.Or(l.name, o.in.task.Input[0].Stem()), Shapes: reshape.Plural(l.Schema.Geometry), Features: countFeatures([]*layer{l})}
		if !l.isTable {
			entry.Source = o.job.title(l.Source)
		}
		if !l.isTable && len(o.layers) > 1 {
			entry.Columns, entry.SourceExtent, entry.TargetExtent = columnsOf(&l.Mover), boxOf(before), boxOf(after)
			entry.Route = r.otherRoute(described(l.route))
		}
		r.Layers = append(r.Layers, entry)
	}
	r.SourceExtent, r.TargetExtent = boxOf(source), boxOf(target)
	for _, notes := range o.allNotes() {
		r.Ignored = addCounts(r.Ignored, notes.Ignored)
		for _, name := range notes.Unconverted {
			if !slices.Contains(r.Unconverted, name) {
				r.Unconverted = append(r.Unconverted, name)
			}
		}
	}
}

func described(p *route) *Report {
	r := new(Report)
	r.describe(p)
	return r
}

// otherRoute returns the route of another report, unless it is this one's.
func (r *Report) otherRoute(other *Report) *Route {
	if slices.Equal(other.Steps, r.Steps) {
		return nil
	}
	return &Route{Heights: other.Heights, Steps: other.Steps, AccuracyM: other.AccuracyM, PROJ: other.PROJ}
}

// addOutputs lists an output's main files, or its archive.
func (r *Report) addOutputs(o *output) {
	entry := Output{Format: o.format.Name, Target: o.job.title(o.job.Target)}
	if lead := o.leading(); lead != nil {
		entry.Route = r.otherRoute(described(lead.route))
	}
	var lost map[string]int64
	for _, notes := range o.allNotes() {
		lost = addCounts(lost, notes.Lost)
	}
	first := len(r.Outputs)
	for _, f := range o.written {
		main := max(slices.IndexFunc(f.Suffixes, func(s string) bool { return slices.Contains(o.format.Extensions, s) }), 0)
		if len(f.Suffixes) == 0 {
			continue
		}
		entry.Suffix, entry.Features, entry.Layer = f.Prefix+f.Suffixes[main], countFeatures(f.layers).Written, ""
		if f.features != nil {
			entry.Features = *f.features
		}
		if len(f.layers) == 1 {
			entry.Layer = f.layers[0].name
		}
		entry.Name = o.run.name + entry.Suffix
		r.Outputs = append(r.Outputs, entry)
	}
	if o.settings.Zip {
		entry.Suffix, entry.Features, entry.Layer = o.settings.Suffix+".zip", 0, ""
		for _, member := range r.Outputs[first:] {
			entry.Features, entry.Members = entry.Features+member.Features, append(entry.Members, member.Name)
		}
		entry.Name = o.run.name + entry.Suffix
		r.Outputs = append(r.Outputs[:first], entry)
	}
	if len(r.Outputs) > first {
		r.Outputs[first].Lost = lost
	}
	for kind, count := range lost {
		r.Lost = addCounts(r.Lost, map[string]int64{kind: max(count-r.Lost[kind], 0)})
	}
}

func addCounts(sum, counts map[string]int64) map[string]int64 {
	for kind, count := range counts {
		if sum == nil {
			sum = map[string]int64{}
		}
		sum[kind] += count
	}
	return sum
}

// wholeNotes are those that no one layer has.
func (o *output) wholeNotes() []*formats.Notes {
	if o.rewrites() {
		return []*formats.Notes{&o.notes}
	}
	return []*formats.Notes{&o.in.notes, &o.notes}
}

func (o *output) allNotes() []*formats.Notes {
	all := o.wholeNotes()
	for _, l := range o.layers {
		all = append(all, &l.notes)
	}
	return all
}

func (o *output) routeWarnings() (warnings []string) {
	for _, l := range o.layers {
		warnings = append(warnings, l.route.warnings...)
	}
	return warnings
}

// copyWarnings tells the owner of a file that comes back in its own format, and so expects it whole, that it is not.
func (o *output) copyWarnings() []string {
	if !o.isCopy() || o.rewrites() || !slices.ContainsFunc(o.allNotes(), func(n *formats.Notes) bool { return len(n.Lost) > 0 }) {
		return nil
	}
	return []string{"write.columns and write.sigma change the columns, so the file was written anew and lacks what is listed as lost; without them, only its coordinates change"}
}

func (o *output) rowWarnings() []string {
	if countFeatures(o.layers).Read == 0 {
		return []string{o.in.fileName() + " holds no features"}
	}
	return o.foldCounts((*move.Mover).RowWarnings)
}

// foldCounts words what was counted, summed over the layers of each route that have something to tell.
func (o *output) foldCounts(words func(*move.Mover) []string) (lines []string) {
	left := slices.DeleteFunc(slices.Clone(o.layers), func(l *layer) bool { return len(words(&l.Mover)) == 0 })
	for len(left) > 0 {
		lead, sum := left[0], left[0].Mover
		var names []string
		left = slices.DeleteFunc(left, func(l *layer) bool {
			if l.route == lead.route && l != lead {
				sum.Include(&l.Mover)
			}
			if l.route == lead.route {
				names = append(names, l.name)
			}
			return l.route == lead.route
		})
		for _, line := range words(&sum) {
			lines = append(lines, o.inLayers(names)+line)
		}
	}
	return lines
}

// foldNotes gives each text once, with the layers that it is about.
func (o *output) foldNotes(texts func(*formats.Notes) []string) (lines []string) {
	for _, notes := range o.wholeNotes() {
		lines = append(lines, texts(notes)...)
	}
	var order []string
	layers := map[string][]string{}
	for _, l := range o.layers {
		for _, text := range texts(&l.notes) {
			if layers[text] == nil {
				order = append(order, text)
			}
			layers[text] = append(layers[text], l.name)
		}
	}
	for _, text := range order {
		start := o.inLayers(layers[text])
		// A count in the text is that of one layer, and not their sum.
		if len(layers[text]) > 1 {
			start = "each of the " + cmp.Or(start, "layers: ")
		}
		lines = append(lines, start+text)
	}
	return lines
}

// inLayers starts a line that is about some of an output's layers.
func (o *output) inLayers(names []string) string {
	switch len(names) {
	case len(o.layers):
		return ""
	case 1:
		return "layer " + names[0] + ": "
	}
	return "layers " + spelling.List(names) + ": "
}

// attributed drops the lines that are said already, and names the output in those of a further one.
func (o *output) attributed(lines, said []string) (fresh []string) {
	for _, line := range lines {
		if slices.Contains(said, line) {
			continue
		}
		if o != o.run.outputs[0] {
			line = o.origin() + ": " + line
		}
		fresh = append(fresh, line)
	}
	return fresh
}

// columnsOf says where the reader found each thing.
func columnsOf(m *move.Mover) *Columns {
	header := func(role formats.Role, otherwise string) string {
		if i := m.Schema.FieldWith(role); i >= 0 {
			return m.Schema.Fields[i].Name
		}
		return otherwise
	}
	shape := header(formats.RoleShape, "(shape)")
	c := &Columns{X: header(formats.RoleX, shape), Y: header(formats.RoleY, shape), Name: header(formats.RoleName, ""), Height: m.HeightKind()}
	if m.Schema.HasZ {
		c.Z = header(formats.RoleZ, shape)
	}
	return c
}
