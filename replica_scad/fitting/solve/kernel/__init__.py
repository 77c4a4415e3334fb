"""The compiled loops of fitting. Importing anything from here brings in numba.

| file | job |
|---|---|
| `sweeps` | coordinate descent along λ: the way in |
| `newton` | the exact steps that finish it |
| `cholesky` | the factor that those steps solve with |
| `pieces` | the penalty, for one coefficient |
| `leave_out` | the leave-one-out residual of a row that carries a column nearly alone |
| `compiling` | numba's options |
"""
