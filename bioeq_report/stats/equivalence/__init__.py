"""Equivalence tests and scaled criteria. They know nothing of designs."""
