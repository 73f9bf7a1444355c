package report

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"geowatchd/internal/decimal"
	"geowatchd/pipeline"
)

// fact is one labelled line. An empty label continues the one before.
type fact struct{ Label, Text string }

// table is a grid of cells, of which the first Words columns are text and the others numbers.
type table struct {
	Words int
	// Groups names runs of columns, above Header.
	Groups []group
	Header []string
	Rows   []row
}

type group struct {
	Name    string
	Columns int
}

type row struct {
	// Class marks a row that needs attention.
	Class string
	Cells []string
}

// missing stands for a figure that the control cannot give.
const missing = "-"

func fixed(v float64, decimals int) string { return string(decimal.Append(nil, v, decimals)) }

func optional(v *float64, decimals int) string {
	if v == nil {
		return missing
	}
	return significant(*v, decimals)
}

// significant is fixed, but drops decimals that a large value has no use for.
func significant(v float64, decimals int) string {
	switch size := math.Abs(v); {
	case size >= 1e7:
		return strconv.FormatFloat(v, 'e', 1, 64)
	case size >= 1000:
		return fixed(v, 0)
	}
	return fixed(v, decimals)
}

func withUnit(number, unit string) string {
	if unit == "" || number == missing {
		return number
	}
	return number + " " + unit
}

func counted(n int64, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return strconv.FormatInt(n, 10) + " " + noun + "s"
}

func title(r *pipeline.Report) string {
	if len(r.Inputs) == 0 {
		return r.Job
	}
	return r.Inputs[0].Name
}

func verdict(r *pipeline.Report) string {
	text := fmt.Sprintf("%d of %s converted", r.Features.Written, counted(r.Features.Read, "feature"))
	if r.Features.Skipped > 0 {
		text += fmt.Sprintf(", %d skipped", r.Features.Skipped)
	}
	if r.Features.LeftOut > 0 {
		text += fmt.Sprintf(", %d left out", r.Features.LeftOut)
	}
	if len(r.Warnings) == 0 {
		return text + ", with no warnings."
	}
	return text + ", with " + counted(int64(len(r.Warnings)), "warning") + "."
}

func accuracy(r *pipeline.Report) string {
	ofHeights := ""
	if r.Heights == "transform" {
		ofHeights = " and the heights together"
	}
	switch {
	case r.AccuracyM == nil && r.Fit != nil && r.Fit.DOF > 0:
		return "not known in metres, as the target is local; see the residuals"
	case r.AccuracyM == nil:
		return "not known"
	case r.Fit != nil && r.Fit.Smoothing != nil:
		return "about " + fixed(*r.AccuracyM, 3) + " m within the control: the leave-one-out error"
	case r.Fit != nil:
		return "about " + fixed(*r.AccuracyM, 3) + " m within the control: RMS x sqrt(observations / degrees of freedom)"
	case *r.AccuracyM == 0 && len(r.Grids) > 0:
		return "stated as 0 m: the grids define the result"
	case *r.AccuracyM == 0:
		return "as good as the input: the steps add no error of their own"
	}
	return "about " + strconv.FormatFloat(math.Round(*r.AccuracyM*1e4)/1e4, 'f', -1, 64) + " m, that of the datum change" + ofHeights
}

var heightWords = map[string]string{
	"keep":        "keep: z is copied as it is",
	"scale":       "scale: z changes its unit only",
	"fitted":      "fitted: z goes through the vertical fit",
	"ellipsoidal": "ellipsoidal: z goes through the same steps",
	"transform":   "transform: z is taken to the target's system of heights",
	"geoid":       "geoid: z is converted by the geoid that the steps name",
}

func summaryFacts(r *pipeline.Report) []fact {
	facts := []fact{{"From", r.Source}, {"To", r.Target}, {"Accuracy", accuracy(r)}, {"Heights", cmp.Or(heightWords[r.Heights], r.Heights)}}
	if r.Columns != nil {
		facts = append(facts, fact{"Columns", columns(r.Columns)})
	}
	if len(r.Lost) > 0 {
		facts = append(facts, fact{"Lost", Counts(r.Lost)})
	}
	return facts
}

var heightKinds = map[string]string{
	"ellipsoidal": " (an ellipsoidal height)",
	"orthometric": " (an orthometric height, above sea level)",
	"depth":       " (a depth)",
	"axis":        " (the system's third axis)",
	"unstated":    " (a height of a kind that the file does not state)",
}

func columns(c *pipeline.Columns) string {
	return "x: " + c.X + "; y: " + c.Y + "; z: " + cmp.Or(c.Z, "none") + heightKinds[c.Height] + "; name: " + cmp.Or(c.Name, "none")
}

// fileFacts says what came in and what went out.
func fileFacts(r *pipeline.Report) []fact {
	facts := make([]fact, 0, 16)
	for i, files := range [][]pipeline.File{r.Inputs, r.Control, r.Grids} {
		label := [...]string{"Input", "Control", "Grids"}[i]
		for _, f := range files {
			facts, label = append(facts, fact{label, f.Name + ", " + counted(f.SizeBytes, "byte")}, fact{"", "sha256 " + f.SHA256}), ""
		}
	}
	facts = append(facts, fact{"Formats", r.ReadFormat + " to " + r.WriteFormat})
	facts = append(append(facts, layerFacts(r)...), outputFacts(r)...)
	if len(r.Ignored) > 0 {
		facts = append(facts, fact{"Not features", Counts(r.Ignored)})
	}
	if len(r.Unconverted) > 0 {
		facts = append(facts, fact{"Only copied", strings.Join(r.Unconverted, ", ") + ": these columns keep their old coordinates"})
	}
	if r.SourceExtent != nil && r.TargetExtent != nil {
		facts = append(facts, fact{"Extent in", extent(r.SourceExtent)}, fact{"Extent out", extent(r.TargetExtent)})
	}
	if r.Job != "" {
		facts = append(facts, fact{"Job", r.Job})
	}
	return append(facts, fact{"Made", r.Time.Format("2006-01-02 15:04:05 -07:00") + " by " + r.Program})
}

func extent(b *pipeline.Box) string {
	// Numbers as small as these may be degrees.
	decimals := 3
	if max(-b.MinX, b.MaxX) <= 400 && max(-b.MinY, b.MaxY) <= 100 {
		decimals = 7
	}
	return "x " + fixed(b.MinX, decimals) + " to " + fixed(b.MaxX, decimals) + ", y " + fixed(b.MinY, decimals) + " to " + fixed(b.MaxY, decimals)
}
