"""Non-compartmental analysis: from samples to parameters, and their checks."""
