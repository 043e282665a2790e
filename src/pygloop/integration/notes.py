"""The sentences with which all methods explain a result."""

from collections.abc import Sequence

NEEDS_ATOL = "The value is zero within its error, so no relative tolerance can be met: give atol."
IS_ZERO = "The value is zero to within rounding and the effect of ε, so no relative tolerance applies."


def budget_spent(budget: float) -> str:
    return f"The budget of {budget:,} evaluations is spent: raise max_evaluations."


def by_component(notes: Sequence[Sequence[str]]) -> list[str]:
    """The notes on each component as one list. Each stands once, and says which components it concerns."""
    if len(notes) == 1:
        return list(notes[0])
    concerned: dict[str, list[str]] = {}
    for number, own in enumerate(notes):
        for note in own:
            concerned.setdefault(note, []).append(str(number))
    return [f"Component{'s' * (len(ks) > 1)} {', '.join(ks)}: {note}" for note, ks in concerned.items()]
