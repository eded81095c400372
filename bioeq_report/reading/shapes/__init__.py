"""Where a sheet holds its values or samples, and whose they are."""
