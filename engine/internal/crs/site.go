package crs

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"geowatchd/engine/internal/geodesy"
	"geowatchd/engine/internal/projection"
	"geowatchd/engine/unit"
)

// Site is a site calibration. It converts from engine.Site, which documents its fields.
type Site struct {
	Name                               string
	MetresPerUnit                      float64
	SemiMajorM, InverseFlattening      float64
	ShiftM                             [3]float64
	RotationArcsec                     [3]float64
	ScalePPM                           float64
	Projection                         string
	Lat0Deg, Lon0Deg, Lat1Deg, Lat2Deg float64
	K0, FalseEastingM, FalseNorthingM  float64
	// AzimuthDeg and SkewDeg serve Hotine's projection.
	AzimuthDeg, SkewDeg                 float64
	PlaneOriginEastM, PlaneOriginNorthM float64
	PlaneShiftEastM, PlaneShiftNorthM   float64
	PlaneRotationDeg, PlaneScale        float64
	SlopeOriginEastM, SlopeOriginNorthM float64
	HeightShiftM, SlopeEast, SlopeNorth float64
	Geoid                               string
}

// NewSite returns the calibrated system: a Projected one that knows its way to WGS 84.
func NewSite(s Site) (*CRS, error) {
	name := cmp.Or(s.Name, "calibrated site")
	ellipsoid := geodesy.Ellipsoid{AM: s.SemiMajorM}
	if s.InverseFlattening != 0 {
		ellipsoid.F = 1 / s.InverseFlattening
	}
	conversion, err := s.conversion()
	if err == nil {
		err = s.check()
	}
	if err == nil {
		_, err = projection.New(ellipsoid, conversion)
	}
	if err != nil {
		return nil, fmt.Errorf("site calibration %q: %w", name, err)
	}
	shift := geodesy.Shift{TranslationM: s.ShiftM, RotationArcsec: s.RotationArcsec, ScalePPM: s.ScalePPM, Reversed: true}
	return &CRS{System: geodesy.System{
		Name: name, Kind: geodesy.Projected, Conversion: conversion, Unit: unit.OfSize(s.MetresPerUnit), Site: s.adjustment(),
		Datum: geodesy.Datum{Name: "the datum of " + name, Ellipsoid: ellipsoid, ToWGS84: &shift},
	}}, nil
}

func (s Site) conversion() (geodesy.Conversion, error) {
	for _, m := range geodesy.Methods {
		if m.Key == s.Projection {
			c := geodesy.Conversion{
				Method: m.Method, Lat0Deg: s.Lat0Deg, Lon0Deg: s.Lon0Deg,
				K0: cmp.Or(s.K0, 1), FalseEastingM: s.FalseEastingM, FalseNorthingM: s.FalseNorthingM,
			}
			// Controllers store standard parallels for projections that have none.
			if slices.Contains(m.Method.Parameters(), "lat1") {
				c.Lat1Deg = s.Lat1Deg
			}
			if slices.Contains(m.Method.Parameters(), "lat2") {
				c.Lat2Deg = s.Lat2Deg
			}
			if slices.Contains(m.Method.Parameters(), "azimuth") {
				// A site that was filled in without the angles must not pass for one that runs north.
				if c.AzimuthDeg, c.SkewDeg = s.AzimuthDeg, s.SkewDeg; s.AzimuthDeg == 0 {
					return c, fmt.Errorf("the projection %q needs an azimuth other than 0", s.Projection)
				}
			}
			return c, nil
		}
	}
	return geodesy.Conversion{}, fmt.Errorf("the projection %q is not supported in a calibration", s.Projection)
}

func (s Site) check() error {
	sum := s.MetresPerUnit + s.ScalePPM + s.PlaneOriginEastM + s.PlaneOriginNorthM + s.PlaneShiftEastM + s.PlaneShiftNorthM +
		s.PlaneRotationDeg + s.PlaneScale + s.SlopeOriginEastM + s.SlopeOriginNorthM + s.HeightShiftM + s.SlopeEast + s.SlopeNorth
	for i := range 3 {
		sum += s.ShiftM[i] + s.RotationArcsec[i]
	}
	switch {
	case math.IsNaN(sum) || math.IsInf(sum, 0):
		return errors.New("one of its parameters is not a finite number")
	case s.MetresPerUnit <= 0:
		return fmt.Errorf("its unit is %g m; it must be a positive length", s.MetresPerUnit)
	case s.PlaneScale < 0 || s.ScalePPM <= -1e6:
		return fmt.Errorf("its scales are %g in the plane and %g ppm in space; neither may mirror or collapse the site", s.PlaneScale, s.ScalePPM)
	}
	return nil
}

func (s Site) adjustment() *geodesy.SiteAdjustment {
	a := &geodesy.SiteAdjustment{
		Scale:            1,
		SlopeOriginEastM: s.SlopeOriginEastM, SlopeOriginNorthM: s.SlopeOriginNorthM,
		HeightShiftM: s.HeightShiftM, SlopeEast: s.SlopeEast, SlopeNorth: s.SlopeNorth, Geoid: s.Geoid,
	}
	if s.PlaneScale != 0 {
		a.OriginEastM, a.OriginNorthM = s.PlaneOriginEastM, s.PlaneOriginNorthM
		a.ShiftEastM, a.ShiftNorthM = s.PlaneShiftEastM, s.PlaneShiftNorthM
		a.RotationDeg, a.Scale = s.PlaneRotationDeg, s.PlaneScale
	}
	return a
}
