"""The reverse question: the limit of α, ρ₀ or the SNR at which a target is met."""
