"""Which of a file's arrays are the tensors, and in which order."""

from __future__ import annotations

import re

from symparent.errors import InputError
from symparent.readers.contents import Contents
from symparent.readers.legs import spare_axes
from symparent.readers.names import series
from symparent.readers.several import candidates, repeats_one_state, settled
from symparent.readers.vidal import is_weights, weights_among
from symparent.runtime.spelling import suggestion


def chosen(
    contents: Contents, key: str | None, legs: str | None, tiling: str | None, assumed: list[str]
) -> list[str]:
    """Return the names of the arrays that the user asks for, or else of the only likely ones."""
    if key:
        return [key] if key in contents.arrays else _named(key, contents)
    if tiling and set(re.split(r"\s*[,;]\s*", tiling.strip())) <= set(contents.arrays):
        return _named(tiling.replace(";", ","), contents)
    shapes = {name: stored.shape for name, stored in contents.arrays.items()}
    if len(shapes) == 1:
        return list(shapes)
    ranks = (len(legs),) if legs else (3, 5)
    fitting = [n for n, shape in shapes.items() if len(shape) in ranks or spare_axes(shape, legs)]
    fitting = fitting or [name for name, shape in shapes.items() if len(shape) > 2]
    # MATLAB has no scalars or vectors, only matrices with a side of 1.
    likely = [n for n, shape in shapes.items() if len(shape) > 1 and not is_weights(n, shape)]
    several = {stem: run for stem, run in series(likely).items() if len(run) > 1}
    runs = [run for run in several.values() if set(fitting) <= set(run)]
    run: list[str] = []
    if len(runs) == 1:
        # A list may hold a state's matrices, or its other forms, beside its tensors.
        matrices = weights_among(
            {name: shapes[name] for name in runs[0]}, legs, contents.drops_axes
        )
        run = [name for name in runs[0] if name not in matrices]
        if repeats_one_state(contents, run, legs):
            return settled(contents, [(name,) for name in run], legs, assumed)
    if len(run) > 1:
        span = f"{run[0]}, {run[1]}" if len(run) == 2 else f"{run[0]} to {run[-1]}"
        assumed.append(f"The arrays are {span}, in that order (--key sets that).")
        return run
    if not fitting:
        raise InputError(
            f"holds several arrays ({contents.listing()}), and none has rank 3 or 5; save the "
            "tensor in it, or list the matrices of one site with --key"
        )
    if len(fitting) > 1:
        return settled(contents, candidates(contents, fitting), legs, assumed)
    assumed.append(f"The tensor is the array '{fitting[0]}' (--key sets that).")
    return fitting


def _named(listed: str, contents: Contents) -> list[str]:
    known = series(contents.arrays) | {name: [name] for name in contents.arrays}
    names = [name.strip() for name in listed.split(",")]
    for name in names:
        if name not in known:
            raise InputError(f"no array is called '{name}'; {suggestion(name, known)}", key="--key")
    return [member for name in names for member in known[name]]
