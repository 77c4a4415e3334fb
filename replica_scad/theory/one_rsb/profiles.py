"""Moved to theory/curves.py."""

from ..curves import PREFIX

__all__ = ["PREFIX"]
