"""Exact power, and the draws for simulated power."""
