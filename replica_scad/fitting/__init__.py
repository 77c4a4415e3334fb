"""Fitting data. The paper's CV formula, its equations 46 to 48, is in `cv/formula.py`.

| step | files |
|---|---|
| check and align X and y | `inputs` |
| weigh, centre and scale them | `solve/`: `problem`, `columns` |
| minimise the cost along λ | `solve/`: `penalty`, `annealing`, `solver`, `descent`, `kernel/` |
| estimate the leave-one-out error | `cv/`: `formula`, `leverage`, `rare_rows`, `groups` |
| find where that breaks down, or refit | `cv/`: `stability`, `literal` |
| one path | `track`; its public functions are in `path` and `validation` |
| paths for every a, and the choice | `choose/`: `paths`, `grid_fit`, `selection`; `result` |

A *fold* here is always a set of held-out rows, and a *step* is a λ that annealing solves at.
"""
