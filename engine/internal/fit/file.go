package fit

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"geowatchd/engine/internal/crs"
	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/model"
)

const (
	fitFormat  = "geowatchd-fit"
	fitVersion = 2
)

// version is the lowest that can say the fit. An older program then refuses only what it would misread.
func (st *state) version() int {
	if st.SharesProjection || st.Spline != nil || st.Vertical != nil {
		return 2
	}
	return 1
}

// savedFit is the file of a fit. The systems are stored by their definitions,
// so that the file means the same whatever becomes of a catalogue or a config.
type savedFit struct {
	Format   string         `json:"format"`
	Version  int            `json:"version"`
	Fit      *Adjustment    `json:"fit"`
	Systems  [2]savedSystem `json:"systems"`
	Solution *state         `json:"solution"`
}

// Save returns the adjustment as JSON, from which Load restores it exactly.
func (a *Adjustment) Save() ([]byte, error) {
	file := savedFit{Format: fitFormat, Version: a.state.version(), Fit: a, Solution: a.state}
	for side, c := range a.state.systems {
		file.Systems[side] = saveSystem(c.System)
	}
	data, err := json.MarshalIndent(file, "", " ")
	if err != nil {
		return nil, fmt.Errorf("saving the fit: %w", err)
	}
	return append(data, '\n'), nil
}

// Load reads what Save wrote.
func Load(data []byte) (*Adjustment, error) {
	const remedy = "; write it with 'geowatchd fit --save'"
	data = bytes.TrimPrefix(data, []byte("\ufeff"))
	var head struct {
		Format  string
		Version int
	}
	switch err := json.Unmarshal(data, &head); {
	case err != nil:
		return nil, fmt.Errorf("this is not a whole saved fit (%w)%s", err, remedy)
	case head.Format != fitFormat || head.Version < 1:
		return nil, errors.New("this is not a saved fit" + remedy)
	case head.Version > fitVersion:
		return nil, fmt.Errorf("the fit is saved in version %d of the format, and this geowatchd reads up to version %d; upgrade it, or fit again", head.Version, fitVersion)
	}
	var file savedFit
	err := json.Unmarshal(data, &file)
	if err == nil {
		err = file.restore()
	}
	if err != nil {
		return nil, fmt.Errorf("the saved fit is damaged or was edited: %w%s", err, remedy)
	}
	return file.Fit, nil
}

// restore joins the parts of the file, and checks that they belong together.
func (file *savedFit) restore() error {
	a, st := file.Fit, file.Solution
	if a == nil || st == nil {
		return errors.New("a part is missing")
	}
	if file.Version != st.version() {
		return fmt.Errorf("it says version %d, but holds a fit of version %d", file.Version, st.version())
	}
	for side, saved := range file.Systems {
		system, err := saved.system()
		if err != nil {
			return err
		}
		st.systems[side] = &crs.CRS{System: system}
	}
	a.state = st
	if err := st.check(); err != nil {
		return err
	}
	form, axes := st.Form, len(a.Axes)
	if a.Model != string(form.Kind) || a.Degree != form.Degree || a.ConformalCassini != (st.Cassini.Radius != 0) ||
		form.Kind.RotatesInSpace() && a.Convention != model.ConventionName(form.PositionVector) || axes < 2 || axes > form.Axes() {
		return errors.New("the model is not that of its solution")
	}
	if (a.Vertical == nil) != (st.Vertical == nil) || st.Vertical != nil && !form.Kind.InPlane() {
		return errors.New("its vertical fit is not that of its solution")
	}
	if st.Vertical != nil {
		if err := st.Vertical.check(a.Vertical); err != nil {
			return err
		}
		if err := a.checkStatedHeights(); err != nil {
			return err
		}
	}
	if st.Spline != nil && (a.Smoothing == nil || *a.Smoothing != st.Spline.Smoothing) {
		return errors.New("smoothing is not the value that was fitted")
	}
	if err := a.checkPoints(2); err != nil {
		return err
	}
	return a.checkStatedParameters()
}

// checkPoints takes the least number of values in a point's lists.
func (a *Adjustment) checkPoints(least int) error {
	for _, p := range a.Points {
		n := len(p.Residual)
		if !slices.Contains([]string{PointUsed, PointRejected, PointCheck}, p.Status) || len(p.Source) < least || len(p.Target) < least || n < least || n > len(a.Axes) ||
			len(p.Redundancy) != n || len(p.Standardized) != n || len(p.Detectable) != n {
			return fmt.Errorf("point %s lacks a value", pointName(p.Name))
		}
	}
	if len(a.namesOf(isUsed)) == 0 || a.DOF < 0 {
		return errors.New("it has no control")
	}
	return nil
}

// checkStatedHeights is checkStatedParameters for the vertical fit.
func (a *Adjustment) checkStatedHeights() error {
	stated := a.Vertical.Parameters
	a.describeVertical()
	for _, name := range a.Vertical.Order {
		if want := a.Vertical.Parameters[name].Value; !(math.Abs(stated[name].Value-want) <= 1e-12*math.Abs(want)) {
			return fmt.Errorf("%s is not the value that was fitted", name)
		}
	}
	return nil
}

// checkStatedParameters refuses an edited parameter, which would go unheeded as
// the solution is what is applied. Another processor may round the last digits
// otherwise, so a value may be off by what 1e-8 of a unit at the control does to it.
func (a *Adjustment) checkStatedParameters() error {
	const roundingAtControl = 1e-8
	st, stated, n := a.state, a.Parameters, a.state.Form.Unknowns()
	a.describeParameters()
	root := make([]float64, n*n)
	for j := range n {
		root[j*n+j] = roundingAtControl
	}
	slack := append(st.Form.Propagate(st.published, st.State, upTo(n), root), make([]float64, len(a.Parameters)-n)...)
	for i, name := range a.Order[:len(a.Parameters)] {
		if want := a.Parameters[name].Value; !(math.Abs(stated[name].Value-want) <= 1e-12*math.Abs(want)+slack[i]) {
			return fmt.Errorf("%s is not the value that was fitted (to use other values, type them under datum.parameters)", name)
		}
	}
	return nil
}

func (st *state) check() error {
	form, free := st.Form, len(st.Free)
	if lowest, highest := form.Kind.Degrees(); !form.Kind.Fittable() || form.Degree < lowest || form.Degree > highest {
		return fmt.Errorf("there is no %s", form.Kind.Title(form.Degree))
	}
	if len(st.State) != form.StateSize() || free == 0 || len(st.Root) != free*free || !(form.Radius > 0) ||
		slices.Min(st.Free) < 0 || slices.Max(st.Free) >= form.Unknowns() {
		return errors.New("its solution lacks a value")
	}
	if form.HeldScale != model.HeldScale(form.Kind, st.systems) || form.Kind.InPlane() && st.planeMap().Determinant() == 0 {
		return errors.New("its scale is not that of its systems")
	}
	if st.SharesProjection && st.systems[0].Kind != geodesy.Projected && st.systems[1].Kind != geodesy.Projected || (form.Kind == model.Spline) != (st.Spline != nil) {
		return errors.New("its solution is not that of its model")
	}
	if st.Spline != nil {
		if err := st.Spline.Validate(); err != nil {
			return err
		}
	}
	return model.Suits(form.Kind, st.systems)
}
