package chain

import (
	"fmt"
	"strconv"
)

// affine is the map X' = t + mX.
type affine struct {
	m [3][3]float64
	t [3]float64
}

func scaling(x, y, z float64) affine {
	return affine{m: [3][3]float64{{x, 0, 0}, {0, y, 0}, {0, 0, z}}}
}

func translation(x, y, z float64) affine {
	a := scaling(1, 1, 1)
	a.t = [3]float64{x, y, z}
	return a
}

// then returns the map that applies a, and then b.
func (a affine) then(b affine) affine {
	c := affine{t: b.t}
	for i := range 3 {
		for k := range 3 {
			c.t[i] += b.m[i][k] * a.t[k]
			for j := range 3 {
				c.m[i][j] += b.m[i][k] * a.m[k][j]
			}
		}
	}
	return c
}

func (a affine) transposed() affine {
	for i := range 3 {
		for j := range i {
			a.m[i][j], a.m[j][i] = a.m[j][i], a.m[i][j]
		}
	}
	return a
}

// inverse is exact, by cofactors.
func (a affine) inverse() affine {
	cofactor := func(i, j int) float64 {
		i1, i2, j1, j2 := (i+1)%3, (i+2)%3, (j+1)%3, (j+2)%3
		return a.m[i1][j1]*a.m[i2][j2] - a.m[i1][j2]*a.m[i2][j1]
	}
	determinant := a.m[0][0]*cofactor(0, 0) + a.m[0][1]*cofactor(0, 1) + a.m[0][2]*cofactor(0, 2)
	var linear affine
	for i := range 3 {
		for j := range 3 {
			linear.m[j][i] = cofactor(i, j) / determinant
		}
	}
	return translation(-a.t[0], -a.t[1], -a.t[2]).then(linear)
}

// step returns the cheapest loop that applies the map.
func (a affine) step() step {
	switch a {
	case scaling(a.m[0][0], a.m[1][1], a.m[2][2]):
		return a.scale
	case translation(a.t[0], a.t[1], a.t[2]):
		return a.translate
	}
	return a.apply
}

func (a *affine) translate(b *block) {
	x, y, z := b.xyz()
	tx, ty, tz := a.t[0], a.t[1], a.t[2]
	for i := range x {
		x[i] += tx
		y[i] += ty
		z[i] += tz
	}
}

func (a *affine) apply(b *block) {
	xs, ys, zs := b.xyz()
	for i, x := range xs {
		y, z := ys[i], zs[i]
		xs[i] = a.t[0] + a.m[0][0]*x + a.m[0][1]*y + a.m[0][2]*z
		ys[i] = a.t[1] + a.m[1][0]*x + a.m[1][1]*y + a.m[1][2]*z
		zs[i] = a.t[2] + a.m[2][0]*x + a.m[2][1]*y + a.m[2][2]*z
	}
}

// scale applies the diagonal alone, so that a missing z does not spread to x and y.
func (a *affine) scale(b *block) {
	x, y, z := b.xyz()
	for i := range x {
		x[i] *= a.m[0][0]
		y[i] *= a.m[1][1]
		z[i] *= a.m[2][2]
	}
}

func (a affine) proj() string {
	text, identity := "+proj=affine", scaling(1, 1, 1)
	for i, axis := range "xyz" {
		if a.t[i] != 0 {
			text += fmt.Sprintf(" +%coff=%s", axis, number(a.t[i]))
		}
		for j, value := range a.m[i] {
			if value != identity.m[i][j] {
				text += fmt.Sprintf(" +s%d%d=%s", i+1, j+1, number(value))
			}
		}
	}
	return text
}

// number prints a value in full, and 0 without a sign.
func number(v float64) string { return strconv.FormatFloat(v+0, 'f', -1, 64) }
