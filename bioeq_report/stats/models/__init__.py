"""Models: from observations to a difference, its standard error and df."""
