"""The operating model, its regulations, the compiled year step and its equilibrium."""
