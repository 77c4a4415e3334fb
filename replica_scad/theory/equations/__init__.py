"""The physics, with no step sizes or searches. docs/equations.md leads here from the paper."""
