"""The theorem for every size of the lattice, given that each term is proved on its patch."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any

from symparent.exact.literals import exact_number, fraction
from symparent.exact.numbers import Exact, array
from symparent.proofs.kernel.blocks import (
    MAX_PERIOD,
    blocked,
    cell_matrices,
    injective_blocks,
    rescaled,
)
from symparent.proofs.kernel.commuting import commute
from symparent.proofs.kernel.document import Fields, each, integer, string, typed
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.forcing import forces_patch_images
from symparent.proofs.kernel.gap import check_inequality
from symparent.proofs.kernel.region import StoredRegion, Terms, span
from symparent.proofs.kernel.stretches import check_stretches
from symparent.proofs.kernel.theorem import LatticeFacts
from symparent.proofs.kernel.verdict import PatchFacts, Rejected

_KEYS = (
    "region on_a_patch ground_states period rescaling from_cells gap inequality stretches missing"
)


def check(proof: Fields, terms: Terms, patches: Sequence[PatchFacts]) -> LatticeFacts:
    """Check each step that the proof has. The slow ones come last."""
    claim = proof.table("lattice", _KEYS)

    def optional(name: str, read: Callable[[Any], Any] = integer) -> Any:
        return claim.need(name, lambda value: None if value is None else read(value))

    facts = LatticeFacts(
        optional("region", string),
        from_cells=optional("from_cells"),
        ground_states=optional("ground_states"),
        period=optional("period"),
        gap=optional("gap", fraction),
        # The kernel of an exact term is the image, so its sum has the canonical zero modes.
        is_canonical=all(patch.kernel_dimension is None for patch in patches),
    )
    written = [patch for patch, _ in terms]
    region = None if facts.region is None else StoredRegion.of(written, facts.region)
    rings = []  # the shortest ring that each step covers
    if is_chain := len(written[0].listed[0].cell) == 1:
        rings += [1 + span(patch.listed) for patch in written]
        rings += [1 + span(region.nodes)] if region else []
        require(0 < (facts.period or 0) <= MAX_PERIOD, f"the period must be from 1 to {MAX_PERIOD}")
    else:
        stated = facts.from_cells, facts.ground_states, facts.period
        require(stated == (None, None, None), "only a chain gets a count or a length")
    if facts.ground_states is not None:
        with _step("count"):
            facts, ring = _counted(facts, region, claim)
        rings.append(ring)
    if region is not None:
        with _step("region"):
            facts = _on_the_region(facts, region, terms, claim)
    with _step("gap"):
        facts, ring = _gapped(facts, terms, patches, claim, is_chain)
    if is_chain:
        least = max(*rings, ring)
        require((facts.from_cells or 0) >= least, f"the steps cover rings from {least} cells only")
    return replace(facts, missing=_missing(facts, claim))


@contextmanager
def _step(name: str) -> Iterator[None]:
    try:
        yield
    except Rejected as error:
        error.step = name
        raise


def _counted(
    facts: LatticeFacts, region: StoredRegion | None, claim: Fields
) -> tuple[LatticeFacts, int]:
    """Check the number of zero modes of a ring, and return the least ring too."""
    if region is None or claim.get("on_a_patch", typed(bool), False):
        raise Rejected("a count needs a region on which the kernel of the terms is the image")
    cells, period = span(region.nodes), facts.period or 1
    require(cells % period == 0, "the region must hold whole periods")
    matrices = cell_matrices(region.patches[0])
    letters = None if matrices is None else blocked(matrices, period)
    if letters is not None and "rescaling" in claim.data:
        letters = rescaled(letters, _square_matrix(claim, "rescaling", letters.shape[1]))
        require(letters is not None, "the rescaling is singular, or does not commute")
    found = None if letters is None else injective_blocks(letters, cells // period - 1)
    require(found, "the tensor is not shown to be a sum of injective blocks within the region")
    length, count = found or (0, 0)
    require(count == facts.ground_states, f"the count is {count}, not {facts.ground_states}")
    return replace(facts, injectivity_length=length * period), least_ring(cells, period, length)


def _square_matrix(claim: Fields, name: str, size: int) -> Exact:
    rows = claim.need(name, each(each(exact_number)))
    claim.require({len(rows), *map(len, rows)} == {size}, f"{name} must be {size} by {size}")
    entries = (((i, j), x) for i, row in enumerate(rows) for j, x in enumerate(row))
    return array((size, size), entries)


def least_ring(cells: int, period: int, length: int) -> int:
    """Return a ring that leaves a block beside the region, and holds two injective stretches."""
    return max(cells + period, 2 * length * period)


def _on_the_region(
    facts: LatticeFacts, region: StoredRegion, terms: Terms, claim: Fields
) -> LatticeFacts:
    facts = replace(facts, sites=len(region.sizes), is_canonical=True)
    if claim.get("on_a_patch", typed(bool), False):
        require(
            forces_patch_images(region, terms),
            f"on the region {facts.region}, the kernel of the terms lies in the image on no "
            "translate of a patch",
        )
        return facts
    kernel = region.kernel_bound(terms)
    image = region.image_bound(kernel)
    require(
        kernel == image,
        f"on the region {facts.region}, the kernel of the terms is not shown to be the image "
        f"({kernel:,} and {image:,})",
    )
    return replace(facts, image_dimension=image)


def _gapped(
    facts: LatticeFacts, terms: Terms, patches: Sequence[PatchFacts], claim: Fields, is_chain: bool
) -> tuple[LatticeFacts, int]:
    """Check the bound on the non-zero eigenvalues, and return the least ring that it covers."""
    certificates = {"inequality", "stretches"} & claim.data.keys()
    claim.require(len(certificates) <= (facts.gap is not None), "has a certificate too many")
    if facts.gap is None:
        return facts, 0
    require(is_chain or not certificates, "that certificate of a gap is for a chain")
    if "stretches" in certificates:
        table = claim.table("stretches", "cells level longer block eta")
        cells, block = check_stretches(terms, table, facts.gap)
        return replace(facts, gap_cells=cells, block_cells=block), 4 * block
    if "inequality" in certificates:
        require(facts.gap > 0, "the gap must be positive")
        table = claim.table("inequality", "cells merged denominator Y")
        ring, reach = check_inequality(terms, table, facts.gap)
        return replace(facts, gap_cells=table.data["cells"], term_cells=reach), ring
    least_level = min(patch.gap or Fraction(0) for patch in patches)
    require(0 < facts.gap <= least_level, "the gap exceeds a patch's")
    require(commute(terms), "the terms are not shown to commute")
    return facts, 2 * max(span(patch.listed) for patch, _ in terms) - 1


def _missing(facts: LatticeFacts, claim: Fields) -> dict[str, str]:
    """Return the prover's reasons for what it left out. They claim nothing, so none is checked."""
    absent = [name for name in ("ground_states", "gap") if getattr(facts, name) is None]
    given = Fields.of(claim.data.get("missing", {}), claim.path("missing"), "ground_states gap")
    reasons = {name: given.get(name, string, "the proof file gives no reason") for name in absent}
    # Text from the file must not pass for a line of the theorem.
    return {name: "".join(filter(str.isprintable, text[:600])) for name, text in reasons.items()}
