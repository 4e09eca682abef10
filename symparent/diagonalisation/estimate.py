"""What diagonalising a model will take, known before any of it is taken."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from symparent.diagonalisation.charges import SLAB, charge_counts
from symparent.diagonalisation.head_rows import links
from symparent.diagonalisation.lanczos import KRYLOV_BYTES
from symparent.diagonalisation.model import Model
from symparent.diagonalisation.sectors import sector_classes
from symparent.runtime.limits import format_bytes
from symparent.runtime.threads import thread_count


@dataclass(frozen=True)
class Estimate:
    """`states` have the commonest charge, and `dimension` is about that of the largest sector."""

    sectors: int
    states: int
    dimension: int
    memory: float

    @classmethod
    def of(cls, model: Model, count: int) -> Estimate:
        """Estimate the cost of `count` levels, at its peak in the state or in Lanczos."""
        cluster, symmetries, network = model.cluster, model.symmetries, model.cluster.network
        classes = sector_classes(cluster, symmetries)
        states = max(charge_counts(cluster.dimensions, symmetries.charge).values())
        flips = 2 if all(members[0].flip for members in classes) else 1
        dimension = states // (flips * (cluster.torus.size if symmetries.translations else 1)) + 1
        # An orbit and a group element take 5 bytes, for each state and for each entry of a tile.
        # An entry of a row takes 6, and twice that while the rows are built.
        entries = sum(map(links, model.pieces)) if model.suits_rows else 0
        terms = max(5 * len(model.pieces), 12 * entries)
        tables = states * (5 + terms / flips) + 64 * dimension
        amplitude = 16 if any(np.iscomplexobj(network.array(n)) for n in network.nodes) else 8
        contraction = amplitude * (cluster.size + 3 * states) + 128 * min(SLAB, cluster.size)
        vector = (8 if model.is_real and not symmetries.translations else 16) * dimension
        found = min(3 * count + 2 * len(classes), cluster.size)
        lanczos = (14 + thread_count() + found) * vector + min(KRYLOV_BYTES, 400 * vector)
        return cls(len(classes), states, dimension, tables + max(contraction, lanczos))

    @property
    def is_long(self) -> bool:
        """Return whether the run is likely to take more than a few seconds."""
        return self.states > 200_000

    def __str__(self) -> str:
        return (
            f"{self.sectors} sectors of up to about {self.dimension:,} states; "
            f"about {format_bytes(self.memory)} of memory"
        )
