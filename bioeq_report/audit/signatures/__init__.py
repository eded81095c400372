"""Signed copies of a run's report: made, kept and checked."""
