"""What must hold for the functions of udfs/credibility. tests/invariance/__init__.py says how to declare it."""
