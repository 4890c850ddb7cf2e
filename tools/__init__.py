"""Commands for developing the add-in."""
