// Package attribute has what formats that keep attributes apart from shapes share:
// finding fields, their roles and types, and laying them out for an output.
package attribute

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"geowatchd/formats"
)

// The usual names of fields with a role, the likeliest first, in lower case and
// without separators.
var (
	pointNames  = []string{"pointname", "ptname", "name", "point", "pointid", "ptid", "pointno", "ptno", "pointnum", "ptnum", "pt", "pnt", "station", "number", "nr", "no", "id"}
	weightNames = []string{"weight"}
	sigmaNames  = []string{"sigma"}
)

// AssignRoles marks the name of each feature, and the weights of control points.
func AssignRoles(fields []formats.Field, o formats.ReadOptions, fileName string) error {
	if want := o.Columns.Name; want != "" {
		i := slices.IndexFunc(fields, func(f formats.Field) bool { return strings.EqualFold(f.Name, want) })
		if number, err := strconv.Atoi(want); i < 0 && err == nil && number >= 1 && number <= len(fields) {
			i = number - 1
		}
		if i >= 0 {
			fields[i].Role = formats.RoleName
		} else if o.Weights && !strings.EqualFold(want, "none") {
			// Elsewhere the setting may be meant for the job's point lists.
			return fmt.Errorf("%s has no field %q for the point names; correct the name in columns", fileName, want)
		}
	} else {
		assignRole(fields, formats.RoleName, pointNames)
	}
	if o.Weights {
		assignRole(fields, formats.RoleWeight, weightNames)
		assignRole(fields, formats.RoleSigma, sigmaNames)
	}
	return nil
}

func assignRole(fields []formats.Field, role formats.Role, names []string) {
	best, rank := -1, len(names)
	for i, f := range fields {
		key := strings.Map(func(r rune) rune {
			if strings.ContainsRune(" _-.", r) {
				return -1
			}
			return r
		}, strings.ToLower(f.Name))
		if k := slices.Index(names[:rank], key); k >= 0 && f.Role == formats.RoleOther {
			best, rank = i, k
		}
	}
	if best >= 0 {
		fields[best].Role = role
	}
}
