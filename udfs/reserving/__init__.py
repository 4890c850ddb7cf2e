"""Triangles, reserves and their ranges."""
