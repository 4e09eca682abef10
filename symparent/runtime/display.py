"""How a result that prints as text is shown in a notebook."""

from html import escape
from typing import Any


class ShownAsText:
    """IPython and Jupyter show such a result as it prints, and not by its `repr`."""

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return preformatted(str(self))


def preformatted(text: str) -> str:
    # Without its dollar signs, no text of a user's is typeset as mathematics.
    return f"<pre>{escape(text).replace('$', '<span>$</span>')}</pre>"
