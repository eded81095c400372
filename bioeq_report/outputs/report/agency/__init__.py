"""The agencies' summary tables."""
