"""Running work: tasks on workers or a cluster, BLAS threads and numba's cache."""
