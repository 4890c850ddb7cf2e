"""Individual claims: their duration, cost and case estimates."""
