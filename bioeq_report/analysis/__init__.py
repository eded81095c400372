"""Applies the spec: who is analysed, by which model, with what verdict."""
