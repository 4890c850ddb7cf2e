"""Rate indications, rating plans and lifetime premiums."""
