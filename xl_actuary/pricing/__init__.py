"""Premiums and rate levels."""
