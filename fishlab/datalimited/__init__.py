"""Catch curves, per-recruit analysis and the trait survey."""
