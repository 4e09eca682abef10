"""A proof as an appendix in LaTeX: the state, H, the theorem, and each step with its numbers."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from symparent.exports import appendix_prose as prose
from symparent.exports.latex import document
from symparent.exports.proved_formula import printed_exactly, proved_hamiltonian
from symparent.networks.tensor import Tensor
from symparent.notation.escaping import latex_text
from symparent.notation.numbers import latex_number
from symparent.problems.problem import Problem
from symparent.problems.tables import Table
from symparent.problems.writing import basis_to_table
from symparent.proofs.kernel.theorem import LatticeFacts
from symparent.proofs.kernel.verdict import PatchFacts
from symparent.proofs.proof import Proof
from symparent.reports.stored import TOP_KEYS, document_problem

_MAX_ENTRIES = 150  # of a tensor that is printed


def render(proof: Proof, *, fragment: bool = False, rows: int | None = None) -> str:
    problem, verdict = document_problem(Table(proof._document, "", TOP_KEYS)), proof.verdict
    sections = {"The state": _state(problem)}
    if verdict.claim == "infeasible":
        sections["Theorem"], sections["Proof"] = _refutation(proof, problem)
    else:
        sections["The Hamiltonian"] = f"{proved_hamiltonian(proof, rows)}\n\n{_patches(problem)}"
        sections["Theorem"] = _theorem(proof)
        sections["Proof"] = "\n\n".join(_steps(proof))
    sections["Checking it"] = prose.CHECKING
    body = "\n\n".join(
        f"\\subsection*{{{title}}}\n{text.strip()}" for title, text in sections.items()
    )
    if fragment:
        needs = "amsmath, booktabs, longtable, tikz"
        return f"% Written by symparent. Needs \\usepackage{{{needs}}}.\n{body}\n"
    return document(f"{latex_text(problem.name) or 'A parent Hamiltonian'}: a proof", body)


def _filled(template: str, **values: object) -> str:
    shown = {key: f"{x:,}" if isinstance(x, int) else x for key, x in values.items()}
    return template.strip() % shown


def _state(problem: Problem) -> str:
    network = problem.network
    shape = "a chain" if network.lattice.dimension == 1 else "a lattice in the plane"
    lines = [_filled(prose.NETWORK, shape=shape)]
    for name, node in network.nodes.items():
        legs = ", ".join("physical" if leg is None else latex_text(str(leg)) for leg in node.legs)
        names = {"name": latex_text(name), "tensor": latex_text(node.tensor), "legs": legs}
        lines.append(_filled(prose.NODE, kind=f"a {node.space or 'junction'}", **names))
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
    return f"{{\\raggedright {_filled(prose.PATCHES, sites='; and '.join(each))}\\par}}"


def _theorem(proof: Proof) -> str:
    if (facts := proof.verdict.lattice) is None:
        exact = proof.verdict.claim == "exact"
        beside = "positive on its complement" if exact else "nowhere negative"
        return f"\\emph{{{_filled(prose.ON_A_PATCH, beside=beside)}}}"
    claims = [f"On {facts.scope}, $H\\ge0$."]
    if facts.is_canonical:
        claims.append(prose.ZERO_MODES.strip())
    if count := facts.ground_states:
        modes = "is exactly one zero mode" if count == 1 else f"are exactly {count} zero modes"
        rings = f" if the number of cells is a multiple of {facts.period}"
        claims.append(f"There {modes}{'' if facts.period == 1 else rings}.")
    if facts.gap is not None:
        every = "Every" if facts.from_cells else "If no two patches meet twice on the torus, every"
        claims.append(f"{every} non-zero eigenvalue is at least ${_decimal(facts.gap)}$.")
    absent = (
        f"{prose.ABSENT[name]} The prover's reason is that {latex_text(reason)}."
        for name, reason in facts.missing.items()
    )
    return "\n\n".join(["\\emph{" + "\n".join(claims) + "}", prose.GROUND_STATES.strip(), *absent])


def _steps(proof: Proof) -> Iterator[str]:
    patches, facts = proof.verdict.patches, proof.verdict.lattice
    steps = {"The patch": "\n".join(_patch(patch, len(patches) > 1) for patch in patches)}
    if facts and facts.region:
        figures = {"region": facts.region, "sites": facts.sites, "image": facts.image_dimension}
        argument = prose.FORCING if facts.image_dimension is None else prose.REGION
        steps["The region"] = _filled(argument, **figures)
    if facts and facts.ground_states and facts.period:
        block = "one cell" if facts.period == 1 else f"{facts.period} cells"
        if "rescaling" in proof._document["proof"]["lattice"]:
            block += prose.RESCALED
        length = (facts.injectivity_length or 0) // facts.period
        steps["The count"] = _filled(
            prose.COUNT, block=block, length=length, count=facts.ground_states
        )
    if facts and facts.gap is not None:
        steps["The gap"] = _gap(proof, facts)
    for number, (title, text) in enumerate(steps.items(), 1):
        yield f"\\textbf{{{number}. {title}.}}\n{text}"


def _patch(facts: PatchFacts, several: bool) -> str:
    kernel = facts.kernel_dimension
    return _filled(
        prose.PATCH,
        name=f"Patch {facts.patch}" if several else "The patch",
        size=facts.image_dimension + facts.complement_dimension,
        image=facts.image_dimension,
        kernel=f" Its kernel has dimension {kernel:,}." if kernel else "",
        zeros=kernel or facts.image_dimension,
        gap=_decimal(facts.gap or 0),
    )


def _gap(proof: Proof, facts: LatticeFacts) -> str:
    gap = _decimal(facts.gap or 0)
    if not facts.gap_cells:
        return _filled(prose.COMMUTING, gap=gap)
    if facts.block_cells:
        table = proof._document["proof"]["lattice"]["stretches"]
        numbers = {name: latex_number(float(table[name])) for name in ("level", "eta")}
        return _filled(
            prose.STRETCHES, cells=facts.gap_cells, block=facts.block_cells, gap=gap, **numbers
        )
    table = proof._document["proof"]["lattice"]["inequality"]
    merged = "the term above, with each product shared evenly among the places where it fits"
    term = merged if table["merged"] else "the term of the patch"
    sizes = {"cells": facts.gap_cells, "reach": facts.term_cells, "entries": len(table["Y"])}
    return _filled(prose.INEQUALITY, term=term, gap=gap, **sizes)


def _refutation(proof: Proof, problem: Problem) -> tuple[str, str]:
    (facts,), table = proof.verdict.patches, proof._document["proof"]
    sites = ", ".join(latex_text(str(site)) for site in problem.patches[facts.patch].sites)
    keys = basis_to_table(problem.bases[facts.patch]).items()
    basis = latex_text("; ".join(f"{key}: {value}" for key, value in keys))
    counts = {"order": len(table["permutations"]), "vectors": len(table["vectors"])}
    return (
        f"{{\\raggedright\\emph{{{_filled(prose.NO_TERM, sites=sites, basis=basis)}}}\\par}}",
        _filled(prose.REFUTATION, image=facts.image_dimension, **counts),
    )


def _decimal(value: Fraction | int) -> str:
    """Return the number exactly, as a decimal if it has a short one."""
    short = Fraction(f"{float(value):.12g}") == value
    return latex_number(float(value) if short else Fraction(value))
