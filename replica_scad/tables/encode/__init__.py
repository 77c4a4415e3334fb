"""Cells become the X and y of a fit."""
