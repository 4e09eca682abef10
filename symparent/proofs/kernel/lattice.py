"""The theorem for every size of the lattice, given that each term is proved on its patch."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from symparent.exact.literals import fraction
from symparent.proofs.kernel.blocks import MAX_PERIOD, cell_matrices, injective_blocks
from symparent.proofs.kernel.commuting import commute
from symparent.proofs.kernel.document import Fields, integer, string
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.gap import check_inequality
from symparent.proofs.kernel.region import Region, Terms, span
from symparent.proofs.kernel.theorem import LatticeFacts
from symparent.proofs.kernel.verdict import PatchFacts

NOT_THE_IMAGE = "the kernel of the terms is not shown to be the image"


def check(proof: Fields, terms: Terms, patches: Sequence[PatchFacts]) -> LatticeFacts:
    claim = proof.table("lattice", "region ground_states period from_cells gap inequality")

    def optional(name: str, read: Callable[[Any], Any] = integer) -> Any:
        return claim.need(name, lambda value: None if value is None else read(value))

    region = Region.of([patch for patch, _ in terms], text := claim.need("region", string))
    stated = {name: optional(name) for name in ("from_cells", "ground_states", "period")}
    facts = LatticeFacts(text, len(region.sizes), 0, **stated, gap=optional("gap", fraction))
    least = 0  # the shortest ring that every step covers
    if len(region.nodes[0].cell) == 1:
        facts, least = _counted(facts, region)
    else:
        require(
            not any(x is not None for x in stated.values()), "only a chain gets a count or a length"
        )
    if (gap := facts.gap) is None:
        claim.require("inequality" not in claim.data, "has an inequality, but no gap")
    elif "inequality" in claim.data:
        require(least and gap > 0, "the inequality is for a chain, and a positive gap")
        table = claim.table("inequality", "cells merged denominator Y")
        ring, reach = check_inequality(terms, table, gap)
        facts, least = (
            replace(facts, gap_cells=table.data["cells"], term_cells=reach),
            max(least, ring),
        )
    else:
        require(0 < gap <= min(p.gap or Fraction(0) for p in patches), "the gap exceeds a patch's")
        require(commute(terms), "the terms are not shown to commute")
        least = least and max(least, 2 * max(span(patch.listed) for patch, _ in terms) - 1)
    require((facts.from_cells or 0) >= least, f"the steps cover rings from {least} cells only")
    kernel = region.kernel_bound(terms)
    image = region.image_bound(kernel)
    require(kernel == image, f"on the region {text}, {NOT_THE_IMAGE} ({kernel:,} and {image:,})")
    return replace(facts, image_dimension=image)


def _counted(facts: LatticeFacts, region: Region) -> tuple[LatticeFacts, int]:
    """Check the number of ground states, if one is claimed. Returns the least ring too."""
    cells, period = span(region.nodes), facts.period or 0
    require(0 < period <= MAX_PERIOD, f"the period must be from 1 to {MAX_PERIOD}")
    if facts.ground_states is None:
        return facts, cells + 1
    require(cells % period == 0, "the region must hold whole periods")
    matrices = cell_matrices(region.patches[0])
    found = None if matrices is None else injective_blocks(matrices, period, cells // period - 1)
    require(found, "the tensor is not shown to be a sum of injective blocks within the region")
    length, count = found or (0, 0)
    require(count == facts.ground_states, f"the count is {count}, not {facts.ground_states}")
    return replace(facts, injectivity_length=length * period), least_ring(cells, period, length)


def least_ring(cells: int, period: int, length: int) -> int:
    """Return a ring that leaves a block beside the region, and holds two injective stretches."""
    return max(cells + period, 2 * length * period)
