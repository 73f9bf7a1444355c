package catalog

import "geowatchd/engine/internal/geodesy"

// The columns of the frames table, which has the datums, geodetic or vertical, that
// have a date or a part in an ensemble. The last two are set for an ensemble itself.
const (
	frameCode = iota
	frameReferenceEpoch
	frameAnchorEpoch
	frameEnsemble
	frameAccuracy
	frameMembers
)

// ReferenceEpoch returns the year for which a dynamic frame's coordinates are
// published, and whether the frame is dynamic: whether the plates move in it.
func ReferenceEpoch(datum int) (year float64, dynamic bool) {
	year = frames.find(datum).number(frameReferenceEpoch)
	return year, year != 0
}

// AnchorEpoch returns the year at which a static datum was tied to a dynamic frame, where EPSG gives one.
func AnchorEpoch(datum int) (year float64, ok bool) {
	year = frames.find(datum).number(frameAnchorEpoch)
	return year, year != 0
}

// Ensemble returns the ensemble that a datum is, or is a member of.
func Ensemble(datum int) (geodesy.Ensemble, bool) {
	r := frames.find(datum)
	if ensemble := r.code(frameEnsemble); ensemble != 0 {
		r = frames.find(ensemble)
	}
	if r.text(frameMembers) == "" {
		return geodesy.Ensemble{}, false
	}
	return geodesy.Ensemble{Code: r.code(frameCode), Members: r.codes(frameMembers), AccuracyM: r.number(frameAccuracy)}, true
}
