"""Credibility, experience rating and territories."""
