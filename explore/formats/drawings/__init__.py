"""Read a curve from a drawing: `svg` and `dxf` give `strokes`, of which `curves` picks one."""
