package op

import (
	"fmt"

	"geowatchd/engine/internal/catalog"
	"geowatchd/engine/internal/chain"
	"geowatchd/engine/internal/geodesy"
)

// kinds makes the operation of each kind of registered step. name is how a report calls it.
var kinds = [...]func(step geodesy.Operation, name string) Op{
	geodesy.ByParameters: registeredShift,
}

// Need is what an operation lacks to be run, as the words that follow "needs".
type Need string

// NeedsGrid is the Need of an operation that interpolates in a file.
const NeedsGrid Need = catalog.NeedsGrid

// NeedOf returns what keeps a registered operation from being run, or "". It is
// quick, as a route is chosen among thousands.
func NeedOf(o catalog.Operation) Need { return Need(o.Needs) }

// Title names a registered operation in a sentence.
func Title(o catalog.Operation) string {
	if o.Code == 0 {
		return o.Name
	}
	return fmt.Sprintf("EPSG:%d (%s)", o.Code, o.Name)
}

// Registered returns an operation of the registry.
func Registered(o catalog.Operation) Op {
	r := registered{title: Title(o), accuracyM: o.AccuracyM, needs: NeedOf(o)}
	for _, step := range o.Steps {
		name := step.Name
		if step.Code != 0 {
			name = fmt.Sprintf("EPSG:%d, %s", step.Code, name)
		}
		if len(o.Steps) > 1 {
			name, step.Area = name+", a step of "+r.title, o.Area
		}
		r.steps = append(r.steps, kinds[step.Kind](step, name))
	}
	return r
}

// registered is one or more steps, for which together the registry states an accuracy.
type registered struct {
	title     string
	steps     List
	accuracyM float64
	needs     Need
}

func (r registered) Build(b *chain.Builder) { r.steps.build(b) }

func (r registered) Inverse() Op {
	r.steps = r.steps.Inverse()
	return r
}

func (r registered) Facts() Facts {
	f := Facts{AccuracyM: r.accuracyM, Needs: r.needs, Warnings: r.steps.Warnings()}
	if r.needs != "" {
		f.Words = []string{r.title}
	}
	for _, step := range r.steps {
		f.Words = append(f.Words, step.Facts().Words...)
	}
	return f
}
