"""Random instances: the one place where the theory and the fitter meet."""
