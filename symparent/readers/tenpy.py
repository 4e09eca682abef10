"""TeNPy's conventions for an MPS, shared by its files and its objects."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from symparent.errors import InputError
from symparent.linalg.spectra import singular_triples
from symparent.networks.segments import NEGLIGIBLE
from symparent.operators.spaces import Space
from symparent.readers.contents import (
    Contents,
    chain_spaces,
    check_chain,
    check_entries,
    fermion_note,
    held,
)

SITE_LEGS, BOND_LEGS = ("p", "vL", "vR"), ("vL", "vR")

_FERMION_SITES = {
    "FermionSite": ("fermion", "empty full"),
    "SpinHalfFermionSite": ("electron", "empty up down full"),
}

Form = tuple[float, ...] | None
"""The powers of the Schmidt values that a tensor holds on its left and on its right."""


class SiteType(NamedTuple):
    """TeNPy sorts a site's states by charge: `states` says where each label went, and `order`
    where each state came from. `kind` is the site's class. A grouped site has named `parts`.
    """

    kind: str
    states: dict[str, int]
    order: np.ndarray
    parts: tuple[tuple[str, SiteType], ...] = ()

    @property
    def is_fermionic(self) -> bool:
        has_fermions = "Fermion" in self.kind or "Hole" in self.kind
        return has_fermions or any(part.is_fermionic for _, part in self.parts)


class Mps(NamedTuple):
    """`tensors` have the legs plr. `weights[k]` are the Schmidt values on the left of site k."""

    sites: Sequence[SiteType]
    tensors: Sequence[np.ndarray]
    forms: Sequence[Form]
    weights: Sequence[np.ndarray | None]
    finite: bool


def check_kind(kind: str) -> None:
    if kind not in ("MPS", "UniformMPS"):
        raise InputError(f"is a {kind} and not a plain MPS; give a pure state")


def check_size(shapes: Sequence[Sequence[int]], finite: bool) -> None:
    (check_chain if finite else check_entries)(shapes)


def axes_of(labels: Sequence[str], wanted: Sequence[str] = SITE_LEGS) -> list[int]:
    """Return the positions of the `wanted` legs, which must be all."""
    if sorted(labels) != list(wanted):
        raise InputError(f"has tensors with the legs {list(labels)}; only p, vL and vR are read")
    return [labels.index(label) for label in wanted]


def uniform_mps(
    sites: Sequence[SiteType], right: Sequence[np.ndarray], centres: Sequence[np.ndarray]
) -> Mps:
    """Return a UniformMPS in the form B, from its tensors AR and the matrix C left of each."""
    _, weights, bases = zip(*map(singular_triples, centres), strict=True)
    after = [*bases[1:], bases[0]]
    tensors = [v @ tensor @ w.conj().T for v, tensor, w in zip(bases, right, after, strict=True)]
    return Mps(sites, tensors, [(0.0, 1.0)] * len(tensors), weights, False)


def mps_contents(
    mps: Mps, rings: int | None, tolerance: float | None, prefix: str = ""
) -> Contents:
    """Return tensors whose plain product is the state, with index 0 of a spin at m = +S.

    `rings` is the length of the MPS in cells of its lattice, which TeNPy records from version 1.1.
    """
    tensors, notes = mps.tensors, []
    if rings and rings < len(tensors):
        notes.append(
            f"The MPS winds round a cylinder or a ladder, with {len(tensors) // rings} sites to a "
            "ring. It is read as a chain along its snake, so neighbours on the lattice may lie "
            "far apart."
        )
    if any(form is not None for form in mps.forms):
        rounding = np.finfo(np.result_type(*{t.dtype for t in tensors}, np.float32)).eps
        cut = 0 if mps.finite else max(tolerance or 0, NEGLIGIBLE, 10 * rounding)
        tensors, dropped = _joined(mps, cut)
        if dropped and not mps.finite:
            notes.append(f"Dropped {dropped} bond state(s) of negligible Schmidt value.")
    arrays, spaces = {}, {}
    for k, (site, tensor) in enumerate(zip(mps.sites, tensors, strict=True)):
        order, space = _physical_order(site)
        arrays[f"{prefix}B{k}"], spaces[f"{prefix}B{k}"] = held(tensor[order]), space
    if any(site.is_fermionic for site in mps.sites):
        notes.append(fermion_note(spaces))
    if any(site.parts for site in mps.sites):
        notes.append(
            "A grouped site is one qudit: the Kronecker product of its parts, each in TeNPy's "
            "order without conserved charges. psi.group_split() gives the sites one by one."
        )
    weights = tuple(values for values in mps.weights if values is not None)
    pattern = (tuple(arrays),)
    return Contents(
        arrays,
        "chain",
        pattern,
        True,
        chain_spaces(spaces),
        tuple(notes),
        weights,
        finite=mps.finite,
    )


def _joined(mps: Mps, cut: float) -> tuple[list[np.ndarray], int]:
    """Give each bond its Schmidt values exactly once, and drop the bond states below `cut`."""
    # An infinite MPS of version 1.0 repeats its first bond at the end, and later ones do not.
    bonds = len(mps.tensors) + mps.finite
    weights = [values for values in mps.weights[:bonds] if values is not None]
    forms = [form for form in mps.forms if form is not None]
    if len(weights) < bonds or len(forms) < len(mps.tensors):
        raise InputError("is only partly in canonical form; call canonical_form() on it first")
    kept = [values > cut * values.max() for values in weights]
    tensors = []
    for k, (given, (left, right)) in enumerate(zip(mps.tensors, forms, strict=True)):
        after = (k + 1) % bonds
        tensor = given[:, kept[k]][:, :, kept[after]]
        tensor = tensor * weights[k][kept[k], None] ** (int(mps.finite and not k) - left)
        tensor = tensor * weights[after][kept[after]] ** (1 - right)
        # The type tells how many digits are real.
        tensors.append(tensor.astype(np.result_type(given, np.float32)))
    return tensors, sum(int((~mask).sum()) for mask in kept)


def _physical_order(site: SiteType) -> tuple[list[int], Space]:
    dimension = len(site.order)
    if site.kind in _FERMION_SITES:
        kind, labels = _FERMION_SITES[site.kind]
        return [site.states[label] for label in labels.split()], Space(kind, dimension)
    magnetisation = {}
    if "up" in site.states and "down" in site.states:
        for label, index in site.states.items():
            with suppress(ValueError):
                magnetisation[index] = float(label)
    if sorted(magnetisation.values()) == [k - (dimension - 1) / 2 for k in range(dimension)]:
        return sorted(magnetisation, key=lambda i: -magnetisation[i]), Space("spin", dimension)
    return _natural_order(site), Space("qudit", dimension)


def _natural_order(site: SiteType) -> list[int]:
    """Return where the states are that would be first, second and so on without charges."""
    if not site.parts:
        return np.argsort(site.order).tolist()
    # A grouped site sorts its states by total charge and records that only in their labels.
    labels = []
    for name, part in site.parts:
        known = {index: label for label, index in part.states.items()}
        if len(known) < len(part.order):
            raise InputError("has a grouped site with unlabelled states; call group_split() first")
        labels.append([f"{known[index]}_{name}" for index in _natural_order(part)])
    return [site.states[" ".join(state)] for state in itertools.product(*labels)]
