"""A signal from its measurements by the matrix of a sweep, with error bars and a verdict."""
