"""The checks that `validate` runs on the user's own machine, and their report."""
