"""A proof as an appendix in LaTeX: the state, H, the theorem, and each step with its numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from symparent.exports import appendix_prose as prose
from symparent.exports.appendix_prose import filled
from symparent.exports.appendix_steps import Context, decimal, described
from symparent.exports.latex import document
from symparent.exports.proved_formula import printed_exactly, proved_hamiltonian
from symparent.networks.tensor import Tensor
from symparent.notation.escaping import latex_text
from symparent.notation.numbers import latex_number
from symparent.problems.problem import Problem
from symparent.problems.tables import Table
from symparent.problems.writing import basis_to_table
from symparent.proofs.kernel.steps.signed_flips import SignedFlips
from symparent.proofs.kernel.steps.sweep import Sweep
from symparent.proofs.kernel.theorem import LatticeFacts, least_side
from symparent.proofs.kernel.verdict import PatchFacts
from symparent.proofs.proof import Proof
from symparent.reports.stored import TOP_KEYS, document_problem

_MAX_ENTRIES = 150  # of a tensor that is printed


def theorem_sections(proof: Proof) -> dict[str, str]:
    """Return the theorem, its proof and how to check it, each under its title."""
    problem = document_problem(Table(proof._document, "", TOP_KEYS))
    if proof.verdict.claim == "infeasible":
        theorem, steps = _refutation(proof, problem)
    else:
        theorem, steps = _theorem(proof), "\n\n".join(_steps(proof, problem))
    return {"Theorem": theorem, "Proof": steps, "Checking it": prose.CHECKING}


def render(proof: Proof, *, fragment: bool = False, rows: int | None = None) -> str:
    problem = document_problem(Table(proof._document, "", TOP_KEYS))
    sections = {"The state": _state(problem)}
    if proof.verdict.claim != "infeasible":
        sections["The Hamiltonian"] = f"{proved_hamiltonian(proof, rows)}\n\n{_patches(problem)}"
    sections |= theorem_sections(proof)
    body = "\n\n".join(
        f"\\subsection*{{{title}}}\n{text.strip()}" for title, text in sections.items()
    )
    if fragment:
        needs = "amsmath, booktabs, longtable, tikz"
        return f"% Written by symparent. Needs \\usepackage{{{needs}}}.\n{body}\n"
    return document(f"{latex_text(problem.name) or 'A parent Hamiltonian'}: a proof", body)


def _state(problem: Problem) -> str:
    network = problem.network
    shape = "a chain" if network.lattice.dimension == 1 else "a lattice in the plane"
    lines = [filled(prose.NETWORK, shape=shape)]
    for name, node in network.nodes.items():
        legs = ", ".join("physical" if leg is None else latex_text(str(leg)) for leg in node.legs)
        names = {"name": latex_text(name), "tensor": latex_text(node.tensor), "legs": legs}
        lines.append(filled(prose.NODE, kind=f"a {node.space or 'junction'}", **names))
    return "\n\n".join(["\n".join(lines), *(_entries(*item) for item in network.tensors.items())])


def _entries(name: str, tensor: Tensor) -> str:
    places, entries = np.argwhere(tensor.values).tolist(), []
    for at in places[:_MAX_ENTRIES]:
        value = latex_number(printed_exactly(tensor.exact[*at].reduced()))
        entries.append(rf"\mbox{{$T_{{{','.join(map(str, at))}}}={value}$}}")
    entries += ["and others that the proof file lists"] if len(places) > _MAX_ENTRIES else []
    head = f"The entries of the tensor $T=\\mbox{{{latex_text(name)}}}$ that are not zero are"
    return f"{{\\raggedright {head}\n" + ",\n".join(entries) + ".\\par}"


def _patches(problem: Problem) -> str:
    each = (", ".join(latex_text(str(site)) for site in patch.sites) for patch in problem.patches)
    return f"{{\\raggedright {filled(prose.PATCHES, sites='; and '.join(each))}\\par}}"


def _theorem(proof: Proof) -> str:
    if (facts := proof.verdict.lattice) is None:
        exact = proof.verdict.claim == "exact"
        beside = "positive on its complement" if exact else "nowhere negative"
        return f"\\emph{{{filled(prose.ON_A_PATCH, beside=beside)}}}"
    claims = [f"On {facts.scope}, $H\\ge0$."]
    if facts.is_canonical:
        fitting = " This needs the region to fit too." if facts.region and _is_planar(facts) else ""
        claims.append(
            prose.ZERO_MODES.strip() + (fitting if proof.verdict.claim != "exact" else "")
        )
    claims += _plane_claims(facts) if _is_planar(facts) else _chain_claims(facts)
    absent = (
        f"{prose.ABSENT[name]} The prover's reason is that {latex_text(reason)}."
        for name, reason in facts.missing.items()
    )
    notes = [prose.GROUND_STATES.strip()]
    if _is_planar(facts):
        notes = ["\n".join([prose.FITS.strip(), *_squares(facts)]), *notes]
    if facts.ground_states and not facts.is_canonical:
        notes.append(prose.NOT_COMPARED.strip())
    return "\n\n".join(["\\emph{" + "\n".join(claims) + "}", *notes, *absent])


def _is_planar(facts: LatticeFacts) -> bool:
    return facts.from_cells is None


def _modes(count: int) -> str:
    return "is exactly one zero mode" if count == 1 else f"are exactly {count} zero modes"


def _chain_claims(facts: LatticeFacts) -> Iterator[str]:
    if facts.ground_states:
        rings = f" if the number of cells is a multiple of {facts.period}"
        yield f"There {_modes(facts.ground_states)}{'' if facts.period == 1 else rings}."
    if facts.gap is not None:
        yield f"Every non-zero eigenvalue is at least ${decimal(facts.gap)}$."


def _plane_claims(facts: LatticeFacts) -> Iterator[str]:
    def multiples(period: int | None) -> str:
        return f"the vectors of the torus are multiples of {period} and " if period != 1 else ""

    if facts.ground_states:
        is_swept = any(isinstance(step, Sweep) for step in facts.steps)
        shapes = "windows of the sweep fit" if is_swept else "local terms fit"
        if any(isinstance(step, SignedFlips) for step in facts.steps):
            shapes = "sites of any two overlapping flips fit"
        modes = _modes(facts.ground_states)
        yield filled(
            prose.PLANE_COUNT, multiples=multiples(facts.period), shapes=shapes, modes=modes
        )
    if facts.gap is not None:
        yield filled(prose.PLANE_GAP, multiples=multiples(facts.gap_period), gap=decimal(facts.gap))


def _squares(facts: LatticeFacts) -> Iterator[str]:
    claims = {"count": (facts.period, facts.loops), "bound": (facts.gap_period, facts.gap_loops)}
    for what, (period, loops) in claims.items():
        if period and loops is not None:
            side = least_side(period, loops)
            yield filled(prose.SQUARES, what=what, first=side, second=side + period)


def _steps(proof: Proof, problem: Problem) -> Iterator[str]:
    patches, facts = proof.verdict.patches, proof.verdict.lattice
    steps = [("The patch", _patch_step(patches))]
    if facts:
        steps += [described(step, Context(problem.network, facts)) for step in facts.steps]
    for number, (title, text) in enumerate(steps, 1):
        yield f"\\textbf{{{number}. {title}.}}\n{text}"


def _patch_step(patches: Sequence[PatchFacts]) -> str:
    if len({replace(facts, patch=0) for facts in patches}) == 1:
        return _patch(patches[0], "Each patch" if len(patches) > 1 else "The patch")
    return "\n".join(_patch(facts, f"Patch {facts.patch}") for facts in patches)


def _patch(facts: PatchFacts, name: str) -> str:
    kernel = facts.kernel_dimension
    return filled(
        prose.PATCH,
        name=name,
        size=facts.image_dimension + facts.complement_dimension,
        image=facts.image_dimension,
        kernel=f" Its kernel has dimension {kernel:,}." if kernel else "",
        zeros=kernel or facts.image_dimension,
        gap=decimal(facts.gap or 0),
    )


def _refutation(proof: Proof, problem: Problem) -> tuple[str, str]:
    (facts,), table = proof.verdict.patches, proof._document["proof"]
    sites = ", ".join(latex_text(str(site)) for site in problem.patches[facts.patch].sites)
    keys = basis_to_table(problem.bases[facts.patch]).items()
    basis = latex_text("; ".join(f"{key}: {value}" for key, value in keys))
    counts = {"order": len(table["permutations"]), "vectors": len(table["vectors"])}
    return (
        f"{{\\raggedright\\emph{{{filled(prose.NO_TERM, sites=sites, basis=basis)}}}\\par}}",
        filled(prose.REFUTATION, image=facts.image_dimension, **counts),
    )
