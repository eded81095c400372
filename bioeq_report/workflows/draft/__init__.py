"""Drafts a spec from a look at a study's files, and asks what they cannot tell."""
