"""Aggregate losses, reinsurance and capital."""
