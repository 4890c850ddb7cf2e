"""Models of single claims: case estimates, lifetime claims, durations and medical costs."""
