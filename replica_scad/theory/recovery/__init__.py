"""Thresholds of exact recovery without noise."""
