package config

import (
	"testing"

	"gopkg.in/yaml.v3"
)

// The expected values are those of PyYAML 6.0.
func TestMergeOrder(t *testing.T) {
	const anchors = `
base: &base {k: base}
east: &east {<<: *base}
own: &own {<<: *base, k: own}
other: &other {k: other}
deep: &deep {<<: [*east, *other]}
`
	for mapping, want := range map[string]string{
		"{<<: [*east, *other]}":          "base",
		"{<<: [*other, *east]}":          "other",
		"{<<: [*own, *other]}":           "own",
		"{<<: [*deep, *own]}":            "base",
		"{k: mine, <<: [*east, *other]}": "mine",
		"{<<: *east, <<: *other}":        "other",
	} {
		var root yaml.Node
		if err := yaml.Unmarshal([]byte(anchors+"it: "+mapping), &root); err != nil {
			t.Fatal(err)
		}
		if got := (value{doc: &document{}, node: root.Content[0]}).at("it").at("k").text(); got != want {
			t.Errorf("%s: got %q, want %q", mapping, got, want)
		}
	}
}
