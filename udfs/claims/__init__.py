"""Individual claims: their duration, cost and case estimates."""

AREAS = {
    "Individual claim analysis": [
        "case_estimates",
        "case_validation",
        "lifetime_claims",
        "benefit_duration",
        "duration_models",
        "medical_indexes",
    ]
}
