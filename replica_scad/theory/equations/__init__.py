"""The physics alone: no step sizes and no searches. docs/theory.md leads here from the paper."""
