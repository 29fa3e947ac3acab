"""The closed loop: random draws, observation, implementation and results."""
