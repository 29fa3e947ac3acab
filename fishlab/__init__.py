"""Fisheries stock assessment and management, for teaching and exploring."""
