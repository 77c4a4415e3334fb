"""Files: results in HDF5, the checkpoints of long runs, and CSV to write."""
