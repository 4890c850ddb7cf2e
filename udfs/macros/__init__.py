"""The ribbon's macros, one module per topic."""
