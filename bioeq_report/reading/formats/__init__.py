"""From a file to a grid of cells, whatever the cells mean."""
