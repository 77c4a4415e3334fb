"""Fitting data: descent kernel -> path -> cross-validation -> stability -> selection."""
