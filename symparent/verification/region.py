"""Open regions made of a patch's translates, and the network's map from their open bonds."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Hashable, Sequence

import numpy as np
import opt_einsum
from scipy.sparse.linalg import LinearOperator

from symparent.errors import InputError, LimitError
from symparent.geometry.lattice import Cell
from symparent.networks.einsum import equation, leg_labels, physical_leg
from symparent.networks.gauge import balanced
from symparent.networks.network import Patch
from symparent.networks.subnetwork import MAX_PATCH_NODES
from symparent.problems.problem import Problem
from symparent.runtime.limits import require_memory


def parse_shifts(text: str, dimension: int) -> list[Cell]:
    """Return a block of translates, "3" or "2x1", or their shifts, "0,0;1,0;0,1"."""
    plain = "".join(text.lower().replace("\u00d7", "x").split())
    if re.fullmatch("x".join([r"0*[1-9]\d{0,8}"] * dimension), plain):
        extent = list(map(int, plain.split("x")))
        if math.prod(extent) > MAX_PATCH_NODES:
            raise LimitError(f"a region has at most {MAX_PATCH_NODES} nodes; take fewer translates")
        return list(itertools.product(*map(range, extent)))
    shift = ",".join([r"[+-]?\d{1,6}"] * dimension)
    if re.fullmatch(f"{shift}(;{shift})+", plain):
        return [tuple(map(int, row.split(","))) for row in plain.split(";")]
    examples = (
        '2, or their shifts, such as "0;1"'
        if dimension == 1
        else '2x1, or their shifts, such as "0,0;1,0"'
    )
    raise InputError(f"cannot read '{text}'; give a number of translates, such as {examples}")


def union_of_translates(problem: Problem, shifts: Sequence[Cell]) -> Patch:
    moved = [(patch, shift) for shift in shifts for patch in problem.patches]
    sites = dict.fromkeys(site.shifted(shift) for patch, shift in moved for site in patch.sites)
    inner = dict.fromkeys(node.shifted(shift) for patch, shift in moved for node in patch.inner)
    return Patch(problem.network, tuple(sites), tuple(inner))


def shifts_inside(patch: Patch, region: Patch) -> list[Cell]:
    """Return the shifts that put all sites of `patch` in `region`."""
    anchor, sites = patch.sites[0], set(region.sites)
    back = [-step for step in anchor.cell]
    shifts = [site.shifted(back).cell for site in region.sites if site.name == anchor.name]
    return [s for s in shifts if all(site.shifted(s) in sites for site in patch.sites)]


def boundary_map(region: Patch, tolerance: float | None = None) -> LinearOperator:
    """Return the map from the open bonds to the sites, contracted afresh for each vector."""
    network = region.network
    arrays = balanced(network, tolerance).arrays
    inputs = [leg_labels(network, node) for node in region.nodes]
    ends: list[tuple[list[Hashable], tuple[int, ...]]] = [
        (list(region.open_bonds), tuple(region.open_bonds.values())),
        (list(map(physical_leg, region.sites)), region.dimensions),
    ]
    tensors = [arrays[node.name] for node in region.nodes]
    contractions = []
    for (source, shape), (target, _) in (ends, ends[::-1]):
        summed = equation([*inputs, source], target)
        shapes = [*(tensor.shape for tensor in tensors), shape]
        search = opt_einsum.RandomGreedy(max_repeats=64)
        path, plan = opt_einsum.contract_path(summed, *shapes, shapes=True, optimize=search)
        need = 48 * int(plan.largest_intermediate)
        require_memory(need, "contracting the region", "take a smaller one")
        contractions.append(opt_einsum.contract_expression(summed, *shapes, optimize=path))
    forward, backward = contractions
    return LinearOperator(
        (region.size, math.prod(ends[0][1])),
        matvec=lambda x: forward(*tensors, x.reshape(ends[0][1])).ravel(),
        rmatvec=lambda y: backward(*tensors, y.conj().reshape(ends[1][1])).conj().ravel(),
        dtype=np.result_type(*tensors),
    )
