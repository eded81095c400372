"""What the program notices, as data. Each kind's code and sentence stand here and nowhere else."""
