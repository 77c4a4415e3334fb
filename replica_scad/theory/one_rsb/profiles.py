"""Moved to theory/one_rsb_profiles.py."""

from ..one_rsb_profiles import PREFIX, chosen

__all__ = ["PREFIX", "chosen"]
