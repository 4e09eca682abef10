"""Words as people type them, and the cure for a misspelt one."""

import difflib
import re
from collections.abc import Iterable

DASHES = "\u2010\u2011\u2012\u2013\u2014\u2212\ufe63\uff0d"
"""These are what a word processor makes of a hyphen or a minus sign."""


def keyword(text: str) -> str:
    """Return a choice such as "Matrix free" as the choices are listed: "matrix-free"."""
    return re.sub(rf"[\s_{DASHES}]+", "-", text.strip().lower())


def plain_size(text: str) -> str:
    """Return a size or a list of vectors in the forms "3x2" and "3,0;-1,2"."""
    plain = re.sub(f"[{DASHES}]", "-", text.lower())
    plain = re.sub(r"[*\u00d7\u2715\u2a2f]|\\times", "x", plain)
    plain = re.sub(r"[)\]]\s*[,;]?\s*[(\[]", ";", plain)
    # A space between two digits stays, so that "1 2" is never read as 12.
    return re.sub(r"\s*([-+,;x])\s*", r"\1", re.sub(r"[()\[\]]", " ", plain)).strip()


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return the cure for a misspelt word: the nearest known one, or else all of them."""
    choices = list(known)
    lowered = {choice.lower(): choice for choice in choices}
    near = difflib.get_close_matches(word.lower(), lowered, n=1)
    if near:
        return f"did you mean '{lowered[near[0]]}'?"
    return "use one of: " + ", ".join(choices)
