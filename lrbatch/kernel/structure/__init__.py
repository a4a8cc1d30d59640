"""Further results for graphs that have been tested, such as faces, duals and apices."""
