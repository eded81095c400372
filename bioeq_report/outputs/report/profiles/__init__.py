"""Concentrations and their parameters."""
