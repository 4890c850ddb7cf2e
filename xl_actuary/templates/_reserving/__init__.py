"""What the two reserving templates share."""
