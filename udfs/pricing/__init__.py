"""Rate indications, rating plans and lifetime premiums."""

AREAS = {
    "Rate indications": ["rate_indication", "rate_level", "trend", "loss_cost_components", "profit_gap"],
    "Class and deductible rating": ["class_rates", "rate_tables", "rating_plans", "deductibles", "endorsements"],
    "Lifetime and demand pricing": ["policy_records", "asset_share", "demand", "price_optimisation"],
}
