"""Cross-validation: the paper's formula, and literal refits."""
