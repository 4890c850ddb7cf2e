"""Loss distributions and rating models."""

AREAS = {
    "Fitting distributions": ["severity", "claim_counts", "dependence", "dependent_claims"],
    "Predictive modelling": [
        "rating_cells",
        "glm",
        "frequency_severity",
        "penalised_regression",
        "smoothing",
        "model_validation",
    ],
}
