"""A file or a data frame becomes cells."""
