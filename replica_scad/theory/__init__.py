"""Replica theory: averages -> equations -> branches -> points, lines and optimum -> diagram."""
