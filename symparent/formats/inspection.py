"""The report of `inspect`: all that can be said of a problem without solving it."""

from __future__ import annotations

import json
import textwrap
from dataclasses import dataclass
from typing import Any

from symparent.errors import located
from symparent.formats.commented import rotations_text
from symparent.formats.imports.proposal import Draft
from symparent.networks import frames
from symparent.networks.contraction import patch_image
from symparent.networks.patch import Patch
from symparent.networks.proposals import Explorer, Proposal
from symparent.networks.rotation import Rotation
from symparent.parent.survey import PatchSurvey, survey
from symparent.problems.problem import Basis, Problem
from symparent.runtime.limits import format_bytes, memory_limit

_MAX_BLOCKS = 12
"""The most blocks that the text lists; JSON lists them all."""


@dataclass(frozen=True, eq=False)
class Inspection:
    """`explorer` has the network as the user gave it, which is what the proposals refer to."""

    problem: Problem
    surveys: list[PatchSurvey]
    explorer: Explorer
    proposals: list[Proposal]
    frame: tuple[Rotation, ...]
    frame_advice: str | None
    assumed: tuple[str, ...]

    @property
    def report(self) -> dict[str, Any]:
        """With several patches, dimensions and counts are sums and the symmetries are shared."""
        patches = [_entry(*pair) for pair in zip(self.problem.patches, self.surveys, strict=True)]
        sums = ("image_dimension", "complement_dimension", "operators")
        found = self.explorer.injectivity
        return {
            "name": self.problem.name,
            **{key: sum(patch[key] for patch in patches) for key in sums},
            "symmetries": [
                name
                for name in self.surveys[0].symmetries
                if all(name in each.symmetries for each in self.surveys)
            ],
            "memory": sum(patch["memory"] for patch in patches),
            "tolerance": self.problem.tolerance,
            "patches": patches,
            "injectivity": {
                "shape": found.region and str(found.region),
                "sites": found.region and found.region.sites,
                "group": list(found.group),
                "tried_sites": found.tried,
            },
            "proposed_patches": [
                {"shape": list(p.shapes), "sites": p.sites, "states": p.size, "reason": p.reason}
                for p in self.proposals
            ],
            "rotation": [frames.rotation_table(rotation) for rotation in self.frame],
            "frame_advice": self.frame_advice,
            "assumed": list(self.assumed),
        }

    def __str__(self) -> str:
        lines = [self.problem.name or self.problem.source]
        lines += _rows([("assumed", sentence) for sentence in self.assumed])
        parts = zip(self.problem.patches, self.problem.bases, self.surveys, strict=True)
        for k, (patch, basis, found) in enumerate(parts):
            title = "Patch" + f" {k}" * (len(self.surveys) > 1)
            lines += ["", title, *_rows(_patch_rows(patch, basis, found, self.problem))]
        rows = [("injectivity", str(self.explorer.injectivity))]
        rows += [("proposed", _proposed(proposal)) for proposal in self.proposals]
        if not self.proposals:
            rows.append(("proposed", "none: the image is everything on each affordable patch"))
        if self.frame_advice:
            rows.append(("frame", self.frame_advice))
        lines += ["", "Network", *_rows(rows)]
        if self.frame:
            lines += ["", textwrap.indent(rotations_text(self.frame), "    ").rstrip()]
        return "\n".join(lines)


def inspect_problem(problem: Problem, draft: Draft | None = None) -> Inspection:
    """`draft` is what the problem was proposed from, if anything."""
    surveys = survey(problem)
    explorer = draft.explorer if draft else Explorer(problem.network, problem.tolerance)
    with located(source=problem.source):
        proposals = list(explorer.canonical)
        if explorer.smallest is not None:
            proposals.append(explorer.smallest)
    frame: tuple[Rotation, ...] = ()
    advice = None
    if not any("su2" in each.symmetries for each in surveys) and not (draft and draft.undone):
        frame = draft.frame if draft else problem_frame(problem, explorer)
        advice = frames.frame_advice(frame) if frame else None
        if not frame and problem.symmetries is None:
            advice = frames.hidden_frame_advice(problem.patches[0], problem.tolerance)
    repeated = (advice or "", str(explorer.injectivity).lower() + ".")
    assumed = [s for s in (draft.assumed if draft else ()) if not {s, s.lower()} & set(repeated)]
    return Inspection(problem, surveys, explorer, proposals, frame, advice, tuple(assumed))


def problem_frame(problem: Problem, explorer: Explorer | None = None) -> tuple[Rotation, ...]:
    """The frame that hides SU(2), seen on the problem's patches or else on the smallest ones."""
    with located(source=problem.source):
        small = [patch for patch in problem.patches if patch.size <= frames.MAX_SIZE]
        images = [patch_image(patch, problem.tolerance) for patch in small]
        seen = {
            s.name
            for p, i in zip(small, images, strict=True)
            if i.dimension < i.size
            for s in p.sites
        }
        if seen != set(problem.network.physical):
            explorer = explorer or Explorer(problem.network, problem.tolerance)
            small = list(explorer.smallest.patches) if explorer.smallest else []
            images = [explorer.image(patch) for patch in small]
        return frames.hidden_frame(small, images)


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
    memory = f"about {format_bytes(found.memory)}, on the {found.path} path"
    if found.memory > memory_limit():
        memory += f"; that is past the limit of {format_bytes(memory_limit())}"
    return [
        ("sites", "  ".join(f"{k}:{site}" for k, site in enumerate(patch.sites))),
        ("image", sizes),
        ("singular values", gap),
        (
            "symmetries",
            ", ".join(names) or "none" + " to tell from a full image" * image.is_everything,
        ),
        ("blocks", _blocks(found)),
        ("basis", f"{basis.family}, {found.operators:,} operators (orbits, with the identity)"),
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
    return f"shape = {shape}: {proposal.reason} ({proposal.size:,} states)"


def _rows(rows: list[tuple[str, str]]) -> list[str]:
    """Two columns; a label that repeats is printed once."""
    lines, last = [], ""
    for label, text in rows:
        first = f"  {label if label != last else '':<17}"
        lines += textwrap.wrap(
            text, 100, initial_indent=first, subsequent_indent=" " * 21, break_on_hyphens=False
        )
        last = label
    return lines
