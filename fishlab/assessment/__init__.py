"""Likelihoods, fitting and diagnostics."""
