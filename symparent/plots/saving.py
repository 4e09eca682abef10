"""Figures that need no display, and their files."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

from symparent.errors import InputError
from symparent.runtime.files import PathLike
from symparent.runtime.outputs import CREATOR
from symparent.runtime.writing import check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("pdf", "png", "svg")


def new_figure(width: float, height: float) -> Figure:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), layout="constrained")


def figure_format(path: PathLike) -> str:
    """Return the format of a figure's path, and refuse one that no figure could be saved to."""
    name = Path(path).suffix.lower().removeprefix(".")
    if name not in FORMATS:
        raise InputError("a plot's name must end in .pdf, .png or .svg", source=os.fspath(path))
    check_writable(path)
    return name


def save_figure(figure: Figure, path: PathLike) -> None:
    name = figure_format(path)
    with replacing(path) as file:
        figure.savefig(file, format=name, dpi=200, metadata={"Creator": CREATOR})
