"""Replica theory, simulation and fitting for the SCAD, MCP and LASSO penalties."""

import sys

import lazy_loader

from . import kinds  # noqa: F401, since importing it registers them
from .common.moved import Forwarder

__version__ = "1.2.1"

sys.meta_path.insert(0, Forwarder())

# The names in __init__.pyi load on first use, so that `--help` needs no NumPy and a sweep no numba.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
