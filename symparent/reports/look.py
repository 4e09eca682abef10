"""What a quick look at a small cluster has shown of a Hamiltonian's ground states."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class LatticeLook:
    """H has `ground_states` zero modes on `cluster`, or at least so many if they are not `counted`.

    The network gives `network_states` of them, with the symmetries of its bonds. `advice` names a
    patch that leaves no others. A ring of fermions has a `closure`.
    """

    cluster: str
    sites: int
    ground_states: int
    counted: bool
    network_states: int
    advice: str = ""
    closure: str = ""

    @property
    def is_explained(self) -> bool:
        return self.ground_states == self.network_states

    @property
    def place(self) -> str:
        if self.closure:
            return f"a {self.closure} ring of {self.cluster} cells"
        if self.cluster.isdecimal():
            return f"a ring of {self.cluster} cells"
        return f"the torus {self.cluster} ({self.sites} sites)"

    @property
    def table(self) -> dict[str, Any]:
        """Return the key `on_lattice` of `solve --json`."""
        names = "cluster", "ground_states", "counted", "network_states"
        return {name: getattr(self, name) for name in names}

    def __str__(self) -> str:
        if self.ground_states == 1:
            return f"On {self.place} the network's state is the only ground state."
        count = f"{self.ground_states:,}" if self.counted else f"at least {self.ground_states:,}"
        if self.is_explained:
            return f"On {self.place} H has {count} ground states, and the network gives them all."
        return (
            f"On {self.place} H has {count} ground states, and the state has "
            f"{self.network_states:,}. The network does not explain the others.{self.advice}"
        )


NO_LOOK = "No cluster was cheap enough to tell for certain whether H has further ground states."
