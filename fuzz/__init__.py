"""Fuzz targets for what we parse ourselves. `make fuzz` runs them; the tests replay `cases`."""
