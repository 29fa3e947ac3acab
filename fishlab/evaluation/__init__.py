"""Judging strategies: statistics, tuning, robustness and exceptional circumstances."""
