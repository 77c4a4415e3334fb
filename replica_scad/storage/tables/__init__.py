"""Where version 1.0 kept the table reader. Its imports and its pickled Tables still find it."""

import sys

from ...tables import Table, read_table, table

__all__ = ["Table", "read_table"]

sys.modules[f"{__name__}.table"] = table
