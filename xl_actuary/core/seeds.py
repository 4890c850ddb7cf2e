"""The warning that goes with simulated rows."""

from xl_actuary.core.notes import note

DEFAULT_SEED = 1


def note_shared_seed(random_state: int, use: str = "adding these runs to") -> None:
    """Two simulations from one seed use the same random numbers, so adding their rows overstates the spread."""
    if random_state == DEFAULT_SEED:
        note(
            f"Simulations that share a seed are correlated, even on different data. Before {use} "
            'another formula\'s, give each its own "random_state".'
        )
