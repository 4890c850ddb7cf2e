"""Triangles, reserves and their ranges."""

AREAS = {
    "Reserving": [
        "triangles",
        "development_factors",
        "reserves",
        "reserve_methods",
        "reserve_change",
        "discounting",
        "excess_development",
        "growth_adjustment",
    ],
    "Reserve ranges": ["reserve_ranges", "joint_reserves", "reserve_segments", "claims_regression"],
}
