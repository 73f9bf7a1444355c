package engine

import "geowatchd/engine/internal/geodesy"

// Reversed reports whether x is a westing, and whether y is a southing.
func (c *CRS) Reversed() (west, south bool) {
	turned := c.system.Conversion.Method == geodesy.TransverseMercatorSouth
	return c.system.West != turned, c.system.South != turned
}
