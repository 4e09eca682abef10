"""Each step of a theorem for the lattice in LaTeX: its title, its argument and its numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import singledispatch

from symparent.exact.numbers import Exact
from symparent.exports import appendix_prose as prose
from symparent.exports.appendix_prose import filled
from symparent.exports.block_picture import block_picture
from symparent.exports.proved_formula import printed_exactly
from symparent.geometry.lattice import Site
from symparent.networks.network import Network
from symparent.notation.escaping import latex_text
from symparent.notation.latex import latex_factor, signed_latex
from symparent.notation.numbers import latex_number
from symparent.notation.sums import simplest_first
from symparent.proofs.kernel.steps.angles import TermAngles
from symparent.proofs.kernel.steps.block_angles import BlockAngles, angle_sum, worst_link
from symparent.proofs.kernel.steps.canonical import ForcedImages, RegionKernel
from symparent.proofs.kernel.steps.chain_count import InjectiveBlocks
from symparent.proofs.kernel.steps.chain_gap import StretchAngles, WindowInequality
from symparent.proofs.kernel.steps.commuting import CommutingTerms
from symparent.proofs.kernel.steps.local_terms import LocalTerms, Summand
from symparent.proofs.kernel.steps.signed_flips import SignedFlips
from symparent.proofs.kernel.steps.state import NonzeroState
from symparent.proofs.kernel.steps.step import ProofStep
from symparent.proofs.kernel.steps.strings import CommutingStrings, String
from symparent.proofs.kernel.steps.sweep import Sweep
from symparent.proofs.kernel.theorem import LatticeFacts

_MAX_PRODUCTS = 3  # of a local term that is written out in the table


@dataclass(frozen=True)
class Context:
    """The network and the theorem that a step belongs to."""

    network: Network
    facts: LatticeFacts

    def number_of(self, step_type: type[ProofStep]) -> int:
        """Return the number of a step in the appendix, where the patch is the first."""
        return 2 + [type(step) for step in self.facts.steps].index(step_type)


@singledispatch
def described(step: ProofStep, context: Context) -> tuple[str, str]:
    """Return the title and the text of a step."""
    raise NotImplementedError(f"the appendix has no text for a step of the kind '{step.kind}'")


@described.register
def _region(step: RegionKernel, context: Context) -> tuple[str, str]:
    sites = len(step.region.sizes)
    return "The region", filled(prose.REGION, region=step.name, sites=sites, image=step.dimension)


@described.register
def _forcing(step: ForcedImages, context: Context) -> tuple[str, str]:
    return "The region", filled(prose.FORCING, region=step.name, sites=len(step.region.sizes))


@described.register
def _injective_blocks(step: InjectiveBlocks, context: Context) -> tuple[str, str]:
    block = "one cell" if step.period == 1 else f"{step.period} cells"
    block += prose.RESCALED if step.is_rescaled else ""
    figures = {
        "length": step.length,
        "count": step.count,
        "region": context.number_of(RegionKernel),
    }
    return "The count", filled(prose.COUNT, block=block, **figures)


@described.register
def _commuting(step: CommutingTerms, context: Context) -> tuple[str, str]:
    regions = "" if context.facts.from_cells else "The regions are the patches.\n"
    return "The gap", regions + filled(prose.COMMUTING, gap=decimal(step.gap))


@described.register
def _inequality(step: WindowInequality, context: Context) -> tuple[str, str]:
    merged = "the term above, with each product shared evenly among the places where it fits"
    term = merged if step.is_merged else "the term of the patch"
    sizes = {"cells": step.cells, "reach": step.reach, "entries": step.entries}
    return "The gap", filled(prose.INEQUALITY, term=term, gap=decimal(step.gap), **sizes)


@described.register
def _stretches(step: StretchAngles, context: Context) -> tuple[str, str]:
    numbers = {name: decimal(getattr(step, name)) for name in ("level", "eta", "gap")}
    return "The gap", filled(prose.STRETCHES, cells=step.cells, block=step.block, **numbers)


@described.register
def _local_terms(step: LocalTerms, context: Context) -> tuple[str, str]:
    rows = [
        [
            str(number),
            _sites(summand.sites),
            _operator(summand),
            f"{summand.kernel.shape[1]:,} of {summand.kernel.shape[0]:,}",
            f"${decimal(summand.level)}$",
        ]
        for number, summand in enumerate(step.summands)
    ]
    head = ["term", r"sites $0,1,\dots$", "operator", "kernel", r"$\gamma$"]
    columns = ["r", _wide(42), _wide(52), "r", "r"]
    return "The local terms", filled(prose.LOCAL_TERMS) + _table(columns, head, rows)


@described.register
def _state(step: NonzeroState, context: Context) -> tuple[str, str]:
    sharing: dict[str, list[Site]] = {}
    for site, bra in step.bras.items():
        sharing.setdefault(_vector(bra), []).append(site)
    rows = [[bra, _sites(sites)] for bra, sites in sharing.items()]
    text = filled(prose.STATE, repeat=_repeat(step.period))
    return "A zero mode", text + _table([_wide(60), _wide(80)], ["bra", "sites"], rows)


@described.register
def _sweep(step: Sweep, context: Context) -> tuple[str, str]:
    rows = [
        [_sites([s]), _vector(bra), _sites(step.windows[s][1:])] for s, bra in step.bras.items()
    ]
    text = filled(prose.SWEEP, repeat=_repeat(step.period), state=context.number_of(NonzeroState))
    head = ["site", "bra", "the rest of its window"]
    return "The count", text + _table(["l", _wide(50), _wide(70)], head, rows)


@described.register
def _strings(step: CommutingStrings, context: Context) -> tuple[str, str]:
    diagonals = {name: _vector(weights) for name, weights in step.weights.items()}
    weighted = [
        f"each site {latex_text(name)} by {diagonal}"
        for name, diagonal in diagonals.items()
        if set(diagonal) - set("$(1), ")
    ]
    weights = "\n" + filled(prose.WEIGHTED, weights=" and of ".join(weighted)) if weighted else ""
    if isinstance(step, SignedFlips):
        text = filled(prose.SIGNED_FLIPS, weights=weights, period=step.period)
    else:
        state = context.number_of(NonzeroState)
        text = filled(prose.STRINGS, prime=step.prime, weights=weights, state=state)
    text += "\n\n" + filled(
        prose.SYNDROMES,
        longest=max(len(mover) for pair in step.movers for mover in pair),
        period=step.period,
        power=step.power,
        count=step.prime**step.power,
    )
    rows = [[str(number), _string(string)] for number, string in enumerate(step.generators)]
    return "The count", text + _table(["r", _wide(120)], ["generator", "string"], rows)


@described.register
def _term_angles(step: TermAngles, context: Context) -> tuple[str, str]:
    text = filled(prose.TERM_ANGLES, weights=_listed(step.weights))
    if not step.angles:
        return "The gap", f"{text}\n{filled(prose.ALL_COMMUTE, gap=decimal(step.gap))}"
    if len({number for pair in step.angles for number in pair[:2]}) < len(step.weights):
        text += "\n" + filled(prose.CONSTRAINTS)
    rows = [
        [str(first), str(second), f"$({by[0]},{by[1]})$", f"${decimal(eta)}$"]
        for (first, second, by), eta in step.angles.items()
    ]
    table = _table("rrrr", ["term $e$", "term $f$", "moved by", r"$\eta_{ef}$"], rows)
    return "The gap", f"{text}\n{filled(prose.SOME_ANGLES, gap=decimal(step.gap))}{table}"


@described.register
def _block_angles(step: BlockAngles, context: Context) -> tuple[str, str]:
    tiling, bound = step.tiling, step.bound
    cosines, total = worst_link(tiling, step.angles), angle_sum(tiling, step.angles)
    sizes = {k: " or ".join(f"{n:,}" for n in sorted(x)) for k, x in step.kernel_sizes.items()}
    counts = sorted(Counter(cosines.values()).items(), reverse=True)
    added = "+".join(rf"{times}\times{decimal(eta)}" for eta, times in counts)
    paragraphs = [
        filled(prose.BLOCKS, repeat=_repeat(tiling.period), **sizes),
        f"\\begin{{center}}\n{block_picture(context.network, tiling, cosines)}\n\\end{{center}}",
        filled(
            prose.BLOCK_ANGLES,
            sum=f"{added}={decimal(total)}" if 0 < len(counts) <= 5 else decimal(total),
            slack=decimal(1 - total),
        ),
        filled(
            prose.LINK_BOUND,
            shares=filled(prose.SHARES, shares=_listed(bound.shares)),
            excited=decimal(bound.excited),
            coupling=decimal(bound.coupling),
            links=min(map(len, tiling.neighbours)),
            slack=decimal(1 - total),
            gap=decimal(step.gap),
            **sizes,
        ),
        filled(prose.ARITHMETIC, symmetry=prose.SYMMETRY[step.symmetry]),
    ]
    return "The gap", "\n\n".join(paragraphs)


def decimal(value: Fraction | int) -> str:
    """Return the number exactly, as a decimal if it has a short one."""
    short = Fraction(f"{float(value):.12g}") == value
    return latex_number(float(value) if short else Fraction(value))


def _listed(values: Iterable[Fraction]) -> str:
    return "$, $".join(map(decimal, values))


def _repeat(period: int) -> str:
    return "in every cell" if period == 1 else f"every {period} cells along each lattice vector"


def _sites(sites: Iterable[Site]) -> str:
    return "; ".join(latex_text(str(site)) for site in sites)


def _vector(vector: Exact) -> str:
    entries = (latex_number(printed_exactly(vector[k].reduced())) for k in range(vector.shape[0]))
    return f"$({'$, $'.join(entries)})$"


def _string(string: String) -> str:
    def letter(name: str, power: int, site: Site) -> str:
        raised = f"^{power}" if power > 1 else ""
        return rf"${name}{raised}_{{\text{{{latex_text(str(site))}}}}}$"

    return " ".join(
        letter(name, power, site)
        for site, powers in string.items()
        for name, power in zip("XZ", powers, strict=True)
        if power
    )


def _operator(summand: Summand) -> str:
    operator = summand.operator
    if len(operator) > _MAX_PRODUCTS or any(f.kind == "Span" for p in operator for f in p):
        return (
            "in the proof file"
            if len(operator) == 1
            else f"{len(operator):,} products, in the file"
        )
    weights = ((printed_exactly(operator[p].reduced()), p) for p in simplest_first(operator))
    pieces = [
        r"\allowbreak ".join([*signed_latex(weight, p[:1], str), *map(latex_factor, p[1:])])
        for weight, p in weights
    ]
    return " ".join(f"${{}}{x}$" if k else f"${x.removeprefix('+')}$" for k, x in enumerate(pieces))


def _wide(millimetres: int) -> str:
    return f"p{{{millimetres}mm}}"


def _table(columns: Sequence[str], head: list[str], rows: list[list[str]]) -> str:
    def line(cells: list[str]) -> str:
        ragged = (
            r"\raggedright " + x if len(k) > 1 else x for k, x in zip(columns, cells, strict=True)
        )
        return " & ".join(ragged) + r"\tabularnewline"

    lines = [r"\toprule", line(head), r"\midrule", *map(line, rows), r"\bottomrule"]
    body = "\n".join(lines)
    return f"\n\\begin{{longtable}}{{{''.join(columns)}}}\n{body}\n\\end{{longtable}}"
