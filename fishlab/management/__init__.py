"""Strategies, their simulation, and how well they do."""
