"""Errors, text, size limits and other small things that every layer may use."""
