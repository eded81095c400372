"""Before the study: power, sample size, and the tests' operating characteristics."""
