"""Files: HDF5 results, tables to read and CSV to write."""
