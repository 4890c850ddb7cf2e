"""What every other package shares: errors, notes, labels, checks and lazy imports."""
