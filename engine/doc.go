// Package engine moves coordinates between coordinate systems and datums.
//
// A CRS comes from LookupCRS, ParseWKT or NewCRS. New joins two of them, through
// registered datum shifts or a Model, into an immutable Transformer that works
// on slices of coordinates. Fit estimates a Model from control points and tests
// it. The package does no I/O.
//
// This package defines the names and hands the work to those under internal: crs for
// systems, route to choose among the operations of op, and model and fit for models.
//
// In every system x is the easting or longitude, and y the northing or latitude.
package engine
