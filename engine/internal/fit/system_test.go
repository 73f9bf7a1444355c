package fit

import (
	"encoding/json"
	"reflect"
	"testing"
)

// everyKey is a system in version 1 of the format, with no key left out.
const everyKey = `{"epsg":1,"name":"n","kind":"projected",` +
	`"datum":{"epsg":2,"name":"d","ellipsoid":"e","semi_major_m":6378000,"flattening":0.003,"prime_meridian_deg":3,` +
	`"to_wgs84":{"method":"similarity","translation_m":[4,5,6],"rotation_arcsec":[7,8,9],"position_vector":true,"scale_ppm":10,` +
	`"pivot_m":[11,12,13],"reversed":true,"transposed_inverse":true}},` +
	`"conversion":{"epsg_method":9815,"lat0_deg":14,"lon0_deg":15,"lat1_deg":16,"lat2_deg":17,"k0":0.9,` +
	`"false_easting_m":18,"false_northing_m":19,"azimuth_deg":20,"skew_deg":21,"h0_m":22},` +
	`"unit":"yard","metres_per_unit":0.9144,"degrees_per_unit":0.9,"west":true,"south":true,` +
	`"site":{"origin_east_m":23,"origin_north_m":24,"shift_east_m":25,"shift_north_m":26,"rotation_deg":27,"scale":28,` +
	`"slope_origin_east_m":29,"slope_origin_north_m":30,"height_shift_m":31,"slope_east":32,"slope_north":33,"geoid":"g"}}`

func TestASavedSystemKeepsItsKeysAndEveryField(t *testing.T) {
	var saved savedSystem
	if err := json.Unmarshal([]byte(everyKey), &saved); err != nil {
		t.Fatal(err)
	}
	system, err := saved.system()
	if err != nil {
		t.Fatal(err)
	}
	if again, err := json.Marshal(saveSystem(system)); err != nil || string(again) != everyKey {
		t.Errorf("saved again: %s, %v", again, err)
	}
	var wantFilled func(path string, v reflect.Value)
	wantFilled = func(path string, v reflect.Value) {
		if path == "System.Area" || path == "System.Vertical" {
			return // A job takes these from its own systems.
		}
		if v.IsZero() {
			t.Errorf("%s is not in a saved fit", path)
		} else if v = reflect.Indirect(v); v.Kind() == reflect.Struct {
			for i := range v.NumField() {
				wantFilled(path+"."+v.Type().Field(i).Name, v.Field(i))
			}
		}
	}
	wantFilled("System", reflect.ValueOf(system))
}
