"""Fitting data. The paper's CV formula, its equations 46 to 48, is in `formula.py`.

| step | files |
|---|---|
| check, weigh, centre and scale X and y | `inputs`, `problem`, `columns` |
| choose the values of λ | `annealing`, `grid_end` |
| minimise the cost at each | `solver`, `descent`, `sparse_descent`, `kernel/`, `solutions` |
| estimate the leave-one-out error | `formula`, `leverage`, `rare_rows`; by refitting, `literal` |
| find where that estimate breaks down | `stability` |
| one path | `track`; its public functions are in `path` and `validation` |
| paths for every a, and the choice of a model | `grid_fit`, `selection`, `nested`, `result` |

A *fold* here is always a set of held-out rows, and a *step* is a λ that annealing solves at.
"""
