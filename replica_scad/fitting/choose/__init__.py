"""Choosing a model: the stable region, the selection and its nested error."""
