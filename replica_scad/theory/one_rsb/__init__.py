"""The ground state beyond the AT line, with one step of replica symmetry breaking (1RSB)."""
