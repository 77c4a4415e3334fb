"""Solving along λ: the scaled problem, annealing and coordinate descent."""
