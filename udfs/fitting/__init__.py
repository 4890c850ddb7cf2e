"""Loss distributions and rating models."""
