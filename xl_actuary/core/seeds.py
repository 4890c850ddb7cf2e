"""The warning that goes with simulated rows."""

from xl_actuary.core.notes import note

DEFAULT_SEED = 1


def note_shared_seed(random_state: int) -> None:
    """Two simulations from one seed use the same random numbers, so adding their rows overstates the spread."""
    if random_state == DEFAULT_SEED:
        note(
            "Simulations that share a seed are correlated, even on different data. Before adding these runs to "
            'another formula\'s, give each its own "random_state".'
        )
