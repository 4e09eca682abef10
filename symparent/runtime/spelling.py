"""The cure for a misspelt word."""

import difflib
from collections.abc import Iterable


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return the cure for a misspelt word: the nearest known one, or else all of them."""
    choices = list(known)
    lowered = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower(), lowered, n=1)
    if near:
        return f"did you mean '{lowered[near[0]]}'?"
    return "use one of: " + ", ".join(choices)
