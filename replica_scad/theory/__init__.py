"""Replica theory: equations/ has the physics, and solver/ finds the solutions for the rest."""
