package config

import (
	"strings"
	"testing"
)

func TestASystemOfOnesOwnTakesHeights(t *testing.T) {
	c, err := load(t, `
crs:
  site: {projection: tm, lon0: 9, base: EPSG:4258}
  space: {projection: geocentric, base: wgs84}
  wgs84+5773: wgs84
jobs:
  - {name: a, inbox: in, outbox: out, source: site, target: site}
`)
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"Site + EPSG:7837": "DHHN2016 height", "wgs84+5773": ""} {
		crs, err := c.System("crs", name)
		if err != nil {
			t.Fatal(err)
		}
		if heights, _ := crs.HeightSystem(); heights.Name != want {
			t.Errorf("%s has the heights %q, want %q", name, heights.Name, want)
		}
	}
	for name, want := range map[string]string{"site+4326": "not a system of heights", "space+7837": "third axis", "none.prj+7837": "none.prj"} {
		if _, err := c.System("crs", name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}
