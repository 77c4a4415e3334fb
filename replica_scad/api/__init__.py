"""The entry points of the library, one for each computing command: check, run, write."""
