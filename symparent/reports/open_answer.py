"""The answer for an open chain: a term for the bulk, and those at the ends."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from typing import NamedTuple

from symparent.hamiltonians.ends import Ends
from symparent.reports.patch_answer import PatchAnswer
from symparent.reports.report import Report


class OpenCount(NamedTuple):
    """The zero modes of a chain of `cells`, with the ends and `without_ends`, if they were told."""

    cells: int
    ground_states: int | None
    without_ends: int | None

    def __str__(self) -> str:
        chain = f"the open chain of {self.cells} cells"
        if self.ground_states is None:
            return f"The ground states of {chain} could not be counted, and may be many."
        text = f"On {chain} the state is the only ground state"
        if self.ground_states > 1:
            text = f"On {chain} there are {self.ground_states:,} ground states"
        if self.without_ends not in (None, self.ground_states):
            text += f"; without the terms at the ends there are {self.without_ends:,}"
        return f"{text}."


@dataclass(frozen=True, eq=False, kw_only=True)
class OpenAnswer(PatchAnswer):
    """The terms of the patches go with `found_ends`, and leave `count` ground states."""

    found_ends: Ends
    count: OpenCount

    @property
    def ends(self) -> Ends:
        return self.found_ends

    def figures(self) -> Report:
        return super().figures() | Report(on_chain=self.count._asdict())

    def paragraphs(self) -> list[str]:
        verdict, *listings = super().paragraphs()
        return ["\n".join([verdict, *textwrap.wrap(str(self.count), 100)]), *listings]
