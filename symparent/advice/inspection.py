"""The report of `inspect`: all that can be said of a problem without solving it."""

from __future__ import annotations

import json
import textwrap
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from symparent.advice.commented import rotations_text
from symparent.advice.draft import Choices, Draft
from symparent.advice.physics import correlation_length
from symparent.advice.proposals import Explorer, NoPatchError, Proposal
from symparent.advice.sources import Source, posed, problem_frame
from symparent.advice.state_group import checked_group
from symparent.advice.survey import PatchSurvey, survey
from symparent.errors import LimitError, SymparentError, located
from symparent.families.family import Basis
from symparent.families.unstated import UNSTATED
from symparent.formulas.parameters import values_text
from symparent.networks.network import Patch
from symparent.networks.rotation import Rotation
from symparent.operators.spaces import Space
from symparent.problems.problem import Problem
from symparent.readers.layout import Hints
from symparent.runtime.display import ShownAsText
from symparent.runtime.limits import format_bytes, memory_limit
from symparent.symmetry import frames
from symparent.symmetry.found import MAX_SIZE

_MAX_BLOCKS = 12
"""The most blocks that the text lists; JSON lists them all."""


@dataclass(frozen=True, eq=False, repr=False)
class Inspection(ShownAsText):
    """An Inspection is what `inspect` returns. It prints as a report.

    Attributes:
        problem: The problem that was inspected, which was proposed if the source was a bare state.
        frame_advice: A sentence on a frame that hides SU(2), if there is one.
        assumed: A sentence on each choice that was made for the user.
    """

    problem: Problem
    _surveys: list[PatchSurvey]
    _explorer: Explorer  # of the network as it was given, which the proposals refer to
    _proposals: list[Proposal]
    _frame: tuple[Rotation, ...]
    frame_advice: str | None
    assumed: tuple[str, ...]
    _group: str
    _group_torus: str | None  # on which the group was seen to keep the state

    @property
    def report(self) -> dict[str, Any]:
        """Return the figures of `inspect --json`. With several patches, the counts are sums."""
        patches = [_entry(*pair) for pair in zip(self.problem.patches, self._surveys, strict=True)]
        sums = ("image_dimension", "complement_dimension", "operators")
        found = self._explorer.injectivity
        return {
            "name": self.problem.name,
            **({"parameters": dict(self.problem.parameters)} if self.problem.parameters else {}),
            **{key: sum(patch[key] for patch in patches) for key in sums},
            "symmetries": [
                name
                for name in self._surveys[0].symmetries
                if all(name in each.symmetries for each in self._surveys)
            ],
            "on_site_group": self._group or None,
            "on_site_group_torus": self._group_torus,
            "memory": sum(patch["memory"] for patch in patches),
            "tolerance": self.problem.tolerance,
            "patches": patches,
            "injectivity": {
                "shape": found.region and str(found.region),
                "sites": found.region and found.region.sites,
                "group": list(found.group),
                "tried_sites": found.tried,
            },
            "correlation_length": self._correlation_length,
            "proposed_patches": [
                {"shape": list(p.shapes), "sites": p.sites, "states": p.size, "reason": p.reason}
                for p in self._proposals
            ],
            "rotation": [frames.rotation_table(rotation) for rotation in self._frame],
            "frame_advice": self.frame_advice,
            "assumed": list(self.assumed),
        }

    @cached_property
    def _correlation_length(self) -> float | None:
        with suppress(SymparentError):  # the other figures are still worth having
            return correlation_length(self.problem.network)
        return None

    def __str__(self) -> str:
        lines = [name] if (name := self.problem.name or self.problem.source) else []
        if self.problem.parameters:
            lines += _rows([("parameters", values_text(self.problem.parameters))])
        lines += _rows([("assumed", sentence) for sentence in self.assumed])
        parts = zip(self.problem.patches, self.problem.bases, self._surveys, strict=True)
        for k, (patch, basis, found) in enumerate(parts):
            title = "Patch" + (f" {k}" if len(self._surveys) > 1 else "")
            lines += ["", title, *_rows(_patch_rows(patch, basis, found, self.problem))]
        keeps = f"the image, and the state on the torus {self._group_torus}"
        keeps = keeps if self._group_torus else "the patch's image; the state was not looked at"
        rows = [("on-site group", f"{self._group}, which keeps {keeps}")] if self._group else []
        rows += [("injectivity", str(self._explorer.injectivity))]
        if (length := self._correlation_length) is not None:
            rows.append(("correlations", f"decay over {length:.6g} cells"))
        rows += [("proposed", _proposed(proposal)) for proposal in self._proposals]
        if not self._proposals:
            rows.append(("proposed", "none: the image is everything on each affordable patch"))
        if self.frame_advice:
            rows.append(("frame", self.frame_advice))
        lines += ["", "Network", *_rows(rows)]
        if self._frame:
            lines += ["", textwrap.indent(rotations_text(self._frame), "    ").rstrip()]
        return "\n".join(lines)


def inspect(
    source: Source,
    *,
    key: str | None = None,
    legs: str | None = None,
    tiling: str | None = None,
    space: Space | str | None = None,
    shape: str | None = None,
    family: str | None = None,
    tolerance: float | None = None,
    undo_frame: bool = False,
) -> Inspection:
    """Report the image, the symmetries, the injectivity and the size of the basis. Solve nothing.

    Args:
        source: An array, a Network, a Problem, a file or a built-in name.
        key, legs, tiling, space, shape, family, tolerance, undo_frame: As for `solve`.

    Example:
        >>> sp.inspect("aklt").report["injectivity"]["sites"]
        2
    """
    choices = Choices(shape, family, tolerance, undo_frame, any_patch=True)
    found = posed(source, Hints(key, legs, tiling, space), choices)
    problem, draft = (found.problem, found) if isinstance(found, Draft) else (found, None)
    try:
        surveys = survey(problem)
    except LimitError:
        if draft is None or family:
            raise
        # The rest of the report needs no basis.
        problem = replace(problem, bases=(UNSTATED,) * len(problem.patches))
        surveys = survey(problem)
        note = "That family is too large on the whole patch, so its operators are not counted."
        draft = replace(draft, assumptions={**draft.assumptions, "range": note})
    explorer = draft.explorer if draft else Explorer(problem.network, problem.tolerance)
    with located(source=problem.source):
        proposals = list(explorer.canonical)
        if explorer.smallest is not None:
            proposals.append(explorer.smallest)
        with suppress(NoPatchError):
            # The search for a larger patch can take a minute, and a user with a patch needs none.
            chosen = explorer.choice(looks=draft is not None and shape is None)
            if chosen.reason not in (p.reason for p in proposals):
                proposals.append(chosen)
    frame: tuple[Rotation, ...] = ()
    advice = None
    if not any("su2" in each.symmetries for each in surveys) and not (draft and draft.undone):
        frame = draft.frame if draft else problem_frame(problem, explorer)
        advice = frames.frame_advice(frame) if frame else None
        if not frame and problem.symmetries is None:
            advice = frames.hidden_frame_advice(problem.patches[0], problem.tolerance)
    assumed: tuple[str, ...] = ()
    if draft:
        # These topics have rows of their own.
        shown = ("injectivity", "frame") if frame else ("injectivity",)
        others = {topic: text for topic, text in draft.assumptions.items() if topic not in shown}
        assumed = replace(draft, assumptions=others).assumed
    group = _group_name(problem, surveys, explorer)
    return Inspection(problem, surveys, explorer, proposals, frame, advice, assumed, *group)


def _group_name(
    problem: Problem, surveys: list[PatchSurvey], explorer: Explorer
) -> tuple[str, str | None]:
    """Name the on-site symmetry, from the problem's patches or else from the smallest."""
    patches, images = problem.patches, [each.image for each in surveys]
    if max(patch.size for patch in patches) > MAX_SIZE and explorer.smallest:
        patches = explorer.smallest.patches
        images = list(map(explorer.image, patches))
    return checked_group(patches, images)


def _entry(patch: Patch, found: PatchSurvey) -> dict[str, Any]:
    image = found.image
    return {
        "sites": list(map(str, patch.sites)),
        "inner": list(map(str, patch.inner)),
        "image_dimension": image.dimension,
        "complement_dimension": image.size - image.dimension,
        "singular_value_gap": list(image.gap),
        "rank_is_clear": not image.doubt,
        "symmetries": list(found.symmetries),
        "point_group": found.point_group,
        "blocks": [
            {"label": label, "image": int(inside), "complement": int(outside)}
            for label, inside, outside in found.blocks
        ],
        "operators": found.operators,
        "memory": int(found.memory),
        "path": found.path,
    }


def _patch_rows(
    patch: Patch, basis: Basis, found: PatchSurvey, problem: Problem
) -> list[tuple[str, str]]:
    image = found.image
    kept, dropped = image.gap
    sizes = (
        f"{image.dimension:,} of {image.size:,} states; complement {image.size - image.dimension:,}"
    )
    if image.dimension == image.size:
        sizes += ". The image is everything, so grow the patch"
    gap = f"least kept {kept:.2g}, " + (
        f"greatest dropped {dropped:.2g}" if dropped else "none dropped"
    )
    if image.doubt:
        gap += f". {image.doubt[0].upper()}{image.doubt[1:]}"
    elif image.precision.exact_entries:
        gap += ". The entries are exact, and so is the rank"
    elif kept < 1e-5 and problem.tolerance is None:
        gap += ". If the least are noise, give a tolerance"
    names = [f"{s} ({found.point_group})" if s == "spatial" else s for s in found.symmetries]
    none = "none to tell from a full image" if image.is_everything else "none"
    memory = f"about {format_bytes(found.memory)}, on the {found.path} path"
    if found.memory > memory_limit():
        memory += f"; that is past the limit of {format_bytes(memory_limit())}"
    operators = f"{basis.family}, {found.operators:,} operators (orbits, with the identity)"
    return [
        ("sites", "  ".join(f"{k}:{site}" for k, site in enumerate(patch.sites))),
        ("image", sizes),
        ("singular values", gap),
        (
            "symmetries",
            f"of the image: {', '.join(names)}" if names else none,
        ),
        ("blocks", _blocks(found)),
        ("basis", operators if basis.family else "none, which the objective projectors allows"),
        ("memory", memory),
    ]


def _blocks(found: PatchSurvey) -> str:
    if not found.blocks:
        return "not built"
    largest = max(inside + outside for _, inside, outside in found.blocks)
    text = f"{len(found.blocks):,}, the largest of size {largest:,}"
    if len(found.blocks) > _MAX_BLOCKS:
        return text
    listed = "; ".join(f"{label or 'all'}: {a} + {b}" for label, a, b in found.blocks)
    return f"{text}. Image + complement: {listed}"


def _proposed(proposal: Proposal) -> str:
    shape = json.dumps(proposal.shapes[0] if len(proposal.shapes) == 1 else proposal.shapes)
    patch = f"shape = {shape}" if proposal.shapes else str(proposal)
    return f"{patch}: {proposal.reason} ({proposal.size:,} states)"


def _rows(rows: list[tuple[str, str]]) -> list[str]:
    """Return two columns, in which a label that repeats is printed once."""
    lines, last = [], ""
    for label, text in rows:
        first = f"  {label if label != last else '':<17}"
        lines += textwrap.wrap(
            text, 100, initial_indent=first, subsequent_indent=" " * 21, break_on_hyphens=False
        )
        last = label
    return lines
