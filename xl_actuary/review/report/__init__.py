"""Showing a review, and reading back what the reviewer corrected in it."""
