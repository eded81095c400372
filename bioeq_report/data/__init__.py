"""From a file to one checked, tidy table in which every row is accounted for."""
