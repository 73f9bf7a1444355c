package engine

import "errors"

var errNoModels = errors.New("this build has no datum models")

type fitState struct{}

// ModelSpec is a model with typed parameters.
type ModelSpec struct {
	Name             string
	Parameters       map[string]float64
	Degree           int
	ConformalCassini bool
	Convention       string
}

// Model is a datum model.
type Model struct{}

// ControlPoint is a point known in both systems.
type ControlPoint struct {
	Name           string
	Source, Target [3]float64
	Weight, Sigma  float64
}

// FitOptions say what is fitted.
type FitOptions struct {
	Model                              string
	Degree                             int
	ConformalCassini                   bool
	Convention, Blunders               string
	Alpha, Sigma, Rejection, Tolerance float64
}

// Ranking is one model's place in a comparison.
type Ranking struct{}

func NewModel(ModelSpec) (*Model, error)                                   { return nil, errNoModels }
func ModelNames() []string                                                 { return nil }
func Calibration(*CRS) *Model                                              { return &Model{} }
func (m *Model) Inverse() *Model                                           { return m }
func (m *Model) stage(_, _ *CRS) (stage, error)                            { return stage{}, errNoModels }
func (o FitOptions) Validate() error                                       { return nil }
func Fit(_, _ *CRS, _ []ControlPoint, _ FitOptions) (*Adjustment, error)   { return nil, errNoModels }
func Compare(_, _ *CRS, _ []ControlPoint, _ FitOptions) ([]Ranking, error) { return nil, errNoModels }
func LoadFit([]byte) (*Adjustment, error)                                  { return nil, errNoModels }
func (a *Adjustment) Fitted() *Model                                       { return nil }
func (a *Adjustment) Inverse() *Adjustment                                 { return a }
func (a *Adjustment) Save() ([]byte, error)                                { return nil, errNoModels }
func (a *Adjustment) Coverage(_, _, _ []float64) (int, float64)            { return 0, 0 }
func (a *Adjustment) CoverageWarning(int64, float64) string                { return "" }
func (a *Adjustment) HeightsWarning(Heights) string                        { return "" }
func (a *Adjustment) Dimensions() int                                      { return 2 }
func (a *Adjustment) Sigmas(_, _, _ []float64, _ [3][]float64)             {}
