package route

import (
	"fmt"
	"path/filepath"
	"slices"

	"geowatchd/engine/internal/model"
	"geowatchd/engine/internal/op"
	"geowatchd/engine/internal/setting"
)

// Name is how a vertical fit remembers the geoid that it was made after. It is "" for nil.
func (g *OwnGrid) Name() string {
	if g == nil {
		return ""
	}
	return filepath.Base(g.File.Info().Name)
}

// fitHeights is settleHeights for a plane model with a vertical fit. That fit and a geoid
// each add to z what depends on the place alone, so their order does not matter.
func (j junction) fitHeights(t *op.Transformation, datums choice, v *model.Vertical, r Request) (c choice, err error) {
	switch made := v.Geoid; {
	case !slices.Contains([]op.Heights{"", op.HeightsEllipsoidal, op.HeightsGeoid}, r.Heights):
		return c, setting.Errorf("heights", "z goes through the vertical fit, so it cannot be %s too; remove this key, or fit without vertical", r.Heights)
	case made == "" && r.Geoid != nil:
		return c, setting.Errorf("heights", "the vertical fit was made without a geoid, and has taken up its height already; remove the geoid, or fit again with it")
	case made != "" && (r.Geoid == nil || r.Geoid.Inverse != v.GeoidInverse):
		return c, setting.Errorf("heights", "the vertical fit was made after a geoid, and needs it; write {geoid: %s, inverse: %t}", made, v.GeoidInverse)
	case made != "":
		r.Heights, r.Model = op.HeightsGeoid, nil
		if c, err = j.settleHeights(t, datums, r); err != nil {
			return c, err
		}
		if given := r.Geoid.Name(); given != made {
			c.warnings = append(c.warnings, fmt.Sprintf("the vertical fit was made after the geoid %s, and is applied after %s; unless these are the same, fit again", made, given))
		}
	}
	v.AddTo(t)
	return c, nil
}
