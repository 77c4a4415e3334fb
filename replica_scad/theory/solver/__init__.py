"""Finding the solutions of the equations: continuation, branches and Newton steps."""
