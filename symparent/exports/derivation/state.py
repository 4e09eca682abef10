"""The state of a derivation: its matrices, or its tensors and a drawing of the network."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from symparent.assess.patch_algebra import tensor_formulas
from symparent.errors import InputError
from symparent.exports.derivation.page import Section, centred, counted, label, number, table
from symparent.geometry.lattice import Site
from symparent.networks.network import Network, Patch
from symparent.networks.tensor import Index, Tensor
from symparent.notation.escaping import latex_text
from symparent.notation.numbers import latex_number
from symparent.notation.tikz import network_picture
from symparent.problems.problem import Problem

_MAX_ENTRIES, _MAX_BOND = 64, 6
_SEAM = (
    "The fermions of a ket are created in the order of its sites, with up before down. The trace\n"
    "suits a periodic ring if their number is odd, and an antiperiodic one if it is even.\n"
)


def state_section(problem: Problem) -> Section:
    network = problem.network
    return "The state", _matrices(network) or _tensors(network)


def patch_paragraph(patch: Patch) -> str:
    """Return a sentence on the patch, and its picture unless it is a plain row of sites."""
    network, sites = patch.network, counted(len(patch.sites), "site")
    is_row = network.lattice.dimension == len(network.nodes) == 1
    if is_row and [site.cell[0] - patch.sites[0].cell[0] for site in patch.sites] == list(
        range(len(patch.sites))
    ):
        return f"The patch is a row of {sites}, numbered from 0."
    inner = " Squares are tensors without a site." if patch.inner else ""
    text = (
        f"The patch has the {sites} drawn here, and {counted(len(patch.open_bonds), 'open bond')}."
    )
    return f"{text}{inner}\n{centred(_picture(patch))}"


def _entries(tensor: Tensor) -> dict[Index, str]:
    """Return the entries that are not zero, as exactly as they are known."""
    with suppress(InputError):  # rounded numbers
        formulas = tensor_formulas(tensor)
        return {index: number(x) for index, x in sorted(formulas.items()) if x != 0}
    places = map(tuple, np.argwhere(tensor.values).tolist())
    return {index: latex_number(tensor.values[index].item(), 4) for index in places}


def _matrices(network: Network) -> str:
    """Return the matrices of a chain whose sites have two bonds each, or else nothing."""
    if network.lattice.dimension > 1 or len(network.nodes) != len(network.physical):
        return ""
    names = sorted(network.physical, key=lambda name: network.nodes[name].at or ())
    row, lines = [Site(names[-1], (-1,)), *(Site(n, (0,)) for n in names), Site(names[0], (1,))], []
    for k, name in enumerate(names):
        legs, ends = network.nodes[name].legs, network.neighbours(row[k + 1])
        bonds = [axis for axis, leg in enumerate(legs) if leg is not None]
        if sorted(ends) != sorted([row[k], row[k + 2]]) or len(names) > 4:
            return ""
        axes = [legs.index(None), *(bonds if ends[0] == row[k] else bonds[::-1])]
        shape, entries = np.take(network.array(name).shape, axes), _entries(network.tensor(name))
        if max(shape[1:]) > _MAX_BOND or math.prod(shape) > 4 * _MAX_ENTRIES:
            return ""
        ordered = {tuple(np.take(index, axes)): text for index, text in entries.items()}
        for state in range(shape[0]):
            rows = (
                " & ".join(ordered.get((state, i, j), "0") for j in range(shape[2]))
                for i in range(shape[1])
            )
            letter = f"{'ABCD'[k]}^{{{label(state, network.space(name))}}}"
            lines.append(f"${letter}=\\begin{{pmatrix}}" + r"\\".join(rows) + "\\end{pmatrix}$")
    word = " ".join(f"{'ABCD'[k % len(names)]}^{{s_{k + 1}}}" for k in range(max(2, len(names))))
    spaces = " and ".join(dict.fromkeys(network.space(name).with_article for name in names))
    return (
        f"Each site is {spaces}. On a ring, the amplitude of $|s_1s_2\\dots\\rangle$ is\n"
        f"$\\operatorname{{tr}}({word}\\cdots)$, with these matrices.\n"
        + (_SEAM if network.is_fermionic else "")
        + centred("\\setlength{\\lineskip}{1ex}\n" + ",\\quad\n".join(lines))
    )


def _tensors(network: Network) -> str:
    rows = [
        (
            latex_text(name),
            latex_text(node.tensor),
            ", ".join(map(_leg, node.legs)),
            node.space or "",
        )
        for name, node in network.nodes.items()
    ]
    paragraphs = [
        "Each unit cell holds the nodes below. The leg $*$ is physical. Any other is summed with\n"
        "the leg of the same name, in the cell whose offset is given in brackets.\n"
        + table("llll", ("node", "tensor", "legs", "space"), rows)
    ]
    for name, tensor in network.tensors.items():
        entries = _entries(tensor)
        head = f"The tensor {latex_text(name)} has the shape ${_shape(tensor)}$"
        if len(entries) > _MAX_ENTRIES:
            paragraphs.append(f"{head}. Its {len(entries):,} entries are left out here.")
            continue
        joint, by_value = "," if max(tensor.values.shape) > 10 else "", dict[str, list[str]]()
        for index, text in entries.items():
            by_value.setdefault(text, []).append(joint.join(map(str, index)))
        listed = ";\n".join(f"${text}$ at {', '.join(places)}" for text, places in by_value.items())
        paragraphs.append(f"{{\\raggedright {head}. Its entries are {listed}; and else 0.\\par}}")
    is_spin = any(network.space(name).kind == "spin" for name in network.physical)
    paragraphs.append("Indices count from 0" + (", which is $m=+S$ on a spin." if is_spin else "."))
    return "\n".join(paragraphs)


def _shape(tensor: Tensor) -> str:
    return r"\times".join(map(str, tensor.values.shape))


def _leg(leg: Site | None) -> str:
    if leg is None:
        return "$*$"
    return latex_text(leg.name) + (f"$({','.join(map(str, leg.cell))})$" if any(leg.cell) else "")


def _picture(patch: Patch) -> str:
    network, nodes = patch.network, list(patch.nodes)
    points = np.array([_place(network, node) for node in nodes])
    ends = [(k, other) for k, node in enumerate(nodes) for other in network.neighbours(node)]
    bonds = [(k, nodes.index(other)) for k, other in ends if other in nodes[k + 1 :]]
    stubs = [(k, _place(network, other) - points[k]) for k, other in ends if other not in nodes]
    return network_picture(points, len(patch.sites), bonds, stubs)


def _place(network: Network, node: Site) -> np.ndarray:
    """Return where a node is drawn. One without a site lies amid the nearest sites."""
    shell = [node]
    for _ in range(4):
        if sites := [each for each in shell if each.name in network.physical]:
            return np.mean([network.position(site) for site in sites], axis=0)
        shell = [other for each in shell for other in network.neighbours(each)]
    return network.lattice.position(node.cell, ())
