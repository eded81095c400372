"""Brings the statistician's and the clinic's tables to the laboratory's data."""
