"""Aggregate losses, reinsurance and capital."""

AREAS = {
    "Reinsurance and capital": ["aggregate_loss", "exposure_rating", "treaties", "retention", "catastrophe_pricing"]
}
