"""How numba compiles the loops of fitting."""

from functools import partial
from typing import Any

import numba
import numpy as np
from numba.extending import register_jitable

from ....running.numba_cache import OPTIONS, Compiled

_OPTIONS: dict[str, Any] = OPTIONS | {"fastmath": {"reassoc", "contract"}}
ZERO: Any = np.int64(0)  # a plain 0 would have its callee compiled once more

inner = register_jitable(**_OPTIONS)
inlined = numba.njit(inline="always", **_OPTIONS)  # for a long function with one caller
compiled: Any = partial(Compiled, **_OPTIONS)  # for a function that Python calls
