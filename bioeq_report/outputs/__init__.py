"""Results as bytes: the report, data sets, JSON and CSV. No statistics."""
