"""The theorem for every size of the lattice, given that each term is proved on its patch.

The proof is a list of steps. Each is checked in turn, and what they establish is then compared
with what the file claims.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Any

from symparent.errors import LimitError
from symparent.proofs.kernel.document import Fields, integer, string, typed
from symparent.proofs.kernel.facts import moderate, require
from symparent.proofs.kernel.migration import with_steps
from symparent.proofs.kernel.region import Terms, span
from symparent.proofs.kernel.steps.angles import TermAngles
from symparent.proofs.kernel.steps.block_angles import BlockAngles
from symparent.proofs.kernel.steps.canonical import ForcedImages, RegionKernel
from symparent.proofs.kernel.steps.chain_count import InjectiveBlocks
from symparent.proofs.kernel.steps.chain_gap import StretchAngles, WindowInequality
from symparent.proofs.kernel.steps.commuting import CommutingTerms
from symparent.proofs.kernel.steps.local_terms import LocalTerms
from symparent.proofs.kernel.steps.signed_flips import SignedFlips
from symparent.proofs.kernel.steps.state import NonzeroState
from symparent.proofs.kernel.steps.step import Premises, ProofStep, Runner
from symparent.proofs.kernel.steps.strings import CommutingStrings
from symparent.proofs.kernel.steps.sweep import Sweep
from symparent.proofs.kernel.theorem import LatticeFacts
from symparent.proofs.kernel.verdict import PatchFacts, Rejected

_STEP_TYPES: tuple[type[ProofStep], ...] = (
    RegionKernel,
    ForcedImages,
    InjectiveBlocks,
    CommutingTerms,
    WindowInequality,
    StretchAngles,
    LocalTerms,
    NonzeroState,
    Sweep,
    CommutingStrings,
    SignedFlips,
    TermAngles,
    BlockAngles,
)
STEPS = {step_type.kind: step_type for step_type in _STEP_TYPES}

_KEYS = "ground_states period from_cells gap gap_period missing steps"


def check(
    proof: Fields, terms: Terms, patches: Sequence[PatchFacts], runner: Runner | None = None
) -> LatticeFacts:
    """Check each step that the proof lists, and that together they give what it claims."""
    claim = (
        with_steps(proof) if proof.need("format", integer) < 3 else proof.table("lattice", _KEYS)
    )
    stated = _stated(claim)
    require(stated.gap is None or stated.gap > 0, "the gap must be positive")
    given = Premises(terms, patches, stated.gap or Fraction(0), runner=runner or Runner())
    # The kernel of an exact term is the image, so its sum has the canonical zero modes.
    facts = LatticeFacts(is_canonical=all(patch.kernel_dimension is None for patch in patches))
    if given.dimension == 1:
        facts = replace(facts, from_cells=1 + max(map(span, given.patch_shapes)), period=1)
    if any(patch.has_fermions for patch, _ in terms):
        # The steps close the Jordan-Wigner chain with no sign.
        facts = replace(facts, closure={"odd": "periodic", "even": "antiperiodic"})
    for step_type, table in _listed_steps(claim):
        with _about(step_type.topic):
            valid = given.dimension in step_type.dimensions
            require(valid, f"a step of the kind '{step_type.kind}' is not for this lattice")
            step = given.runner.checked(step_type, table, given)
        facts = step.added_to(facts)
        given = replace(given, steps=(*given.steps, step))
    _compare(facts, stated)
    facts = replace(facts, from_cells=stated.from_cells, steps=given.steps)
    return replace(facts, missing=_missing(facts, claim))


def _stated(claim: Fields) -> LatticeFacts:
    def optional(name: str, read: Callable[[Any], Any] = integer) -> Any:
        return claim.need(name, lambda value: None if value is None else read(value))

    return LatticeFacts(
        from_cells=optional("from_cells"),
        ground_states=optional("ground_states"),
        period=optional("period"),
        gap=optional("gap", moderate),
        gap_period=optional("gap_period"),
    )


def _listed_steps(claim: Fields) -> list[tuple[type[ProofStep], Fields]]:
    """Return each step's type and table. A misspelt key is refused before any long calculation."""
    listed = []
    for number, value in enumerate(claim.need("steps", typed(list))):
        table = Fields.of(value, f"{claim.path('steps')}[{number}]", None)
        kind = table.need("kind", string)
        table.require(kind in STEPS, f"'{kind:.40}' is not a kind of step")
        listed.append((STEPS[kind], Fields.of(value, table.key, f"kind {STEPS[kind].keys}")))
    kinds = [step_type.kind for step_type, _ in listed]
    topics = [step_type.topic for step_type, _ in listed]
    is_single = len(set(kinds)) == len(kinds) and max(map(topics.count, ("gap", "region"))) <= 1
    claim.require(is_single, "has a step too many")
    return listed


@contextmanager
def _about(topic: str) -> Iterator[None]:
    try:
        yield
    except Rejected as error:
        error.step = topic
        raise
    except LimitError as error:
        error.key = error.key or topic
        raise


def _compare(facts: LatticeFacts, stated: LatticeFacts) -> None:
    with _about("count"):
        count = facts.ground_states
        require(count or stated.ground_states is None, "no step gives the count")
        require(count == stated.ground_states, f"the count is {count}, not {stated.ground_states}")
        require(facts.period == stated.period, f"the period is {facts.period}, not {stated.period}")
    with _about("gap"):
        require(facts.gap == stated.gap, "no step gives the gap that is stated")
        require(
            facts.gap_period == stated.gap_period,
            f"the period of the gap is {facts.gap_period}, not {stated.gap_period}",
        )
    if facts.from_cells is None:
        require(stated.from_cells is None, "only a chain gets a length")
    else:
        covered = (stated.from_cells or 0) >= facts.from_cells
        require(covered, f"the steps cover rings from {facts.from_cells} cells only")


def _missing(facts: LatticeFacts, claim: Fields) -> dict[str, str]:
    """Return the prover's reasons for what it left out. They claim nothing, so none is checked."""
    absent = [name for name in ("ground_states", "gap") if getattr(facts, name) is None]
    given = Fields.of(claim.data.get("missing", {}), claim.path("missing"), "ground_states gap")
    reasons = {name: given.get(name, string, "the proof file gives no reason") for name in absent}
    # Text from the file must not pass for a line of the theorem.
    return {name: "".join(filter(str.isprintable, text[:600])) for name, text in reasons.items()}
