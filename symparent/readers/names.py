"""Names of arrays that count up."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable

_NUMBERED = re.compile(r"(.*?)[_/ {\[(]*(\d{1,6})[}\])]?(\D*)", re.DOTALL)


def series(names: Iterable[str]) -> dict[str, list[str]]:
    """Return the names that count up, such as A0, A1 or A{1}, A{2}, in order under their stem."""
    numbered = defaultdict(list)
    for name in names:
        if found := _NUMBERED.fullmatch(name):
            numbered[found[1] + found[3]].append((int(found[2]), name))
    ordered = {stem: sorted(members) for stem, members in numbered.items()}
    return {
        stem: [name for _, name in members]
        for stem, members in ordered.items()
        if [number - members[0][0] for number, _ in members] == list(range(len(members)))
    }


def grouped(names: Iterable[str]) -> list[list[str]]:
    """Return each series of several names, and then each other name on its own."""
    names = list(names)
    runs = [run for run in series(names).values() if len(run) > 1]
    numbered = {name for run in runs for name in run}
    return runs + [[name] for name in names if name not in numbered]


def in_order(names: Iterable[str]) -> list[str]:
    """Return the names sorted, with A9 before A10."""
    return sorted(names, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(9), name))


def is_called(name: str, pattern: re.Pattern[str]) -> bool:
    """Of a struct or a group, it is the name of the innermost member that counts."""
    return bool(pattern.fullmatch(re.sub(r".*[/.](?=\D)", "", name)))
