"""Credibility, experience rating and territories."""

AREAS = {
    "Credibility weighting": ["credibility", "credibility_regression", "credibility_models", "credibility_curves"],
    "Experience and territory rating": ["experience_rating", "merit_rating", "territory_indices", "territories"],
}
