package engine

// Reversed reports whether x is a westing, and whether y is a southing.
func (c *CRS) Reversed() (west, south bool) { return c.system.West, c.system.South }
