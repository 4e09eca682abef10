"""The Hamiltonian as a TeNPy model."""

from typing import Any

from tenpy.models.lattice import Lattice
from tenpy.models.model import CouplingMPOModel
from tenpy.networks.site import SpinSite

from symparent.exports.standalone_cluster import Size, make_cluster, placements
from symparent.exports.standalone_data import CELL, CONSERVED, COUPLINGS, VECTORS


def spin_site(states: int, conserve: str | None, sort_charge: bool) -> SpinSite:
    """Return a TeNPy site. TeNPy may sort its states, so our state a has the label |a>."""
    spin = (states - 1) / 2
    site = SpinSite(spin, conserve=conserve, sort_charge=sort_charge)
    for a in range(states):
        site.state_labels[f"|{a}>"] = site.state_index(str(spin - a))
    return site


class ParentModel(CouplingMPOModel):
    """This model takes the arguments of `build` as its parameters."""

    def init_lattice(self, model_params: Any) -> Lattice:
        boundary = model_params.get("boundary", "periodic")
        conserve = model_params.get("conserve", "best")
        sort_charge = model_params.get("sort_charge", True)
        self.cluster = make_cluster(model_params["size"], boundary, "infinite")
        allowed = {"Sz": ["Sz", "parity"], "parity": ["parity"], None: []}[CONSERVED]
        if conserve not in ["best", *allowed, None, "None"]:
            raise ValueError(f"cannot conserve {conserve!r} here; use one of {[*allowed, None]}")
        conserve = CONSERVED if conserve == "best" else conserve
        along = "periodic" if boundary in ("periodic", "infinite") else "open"
        across = "open" if boundary == "open" else self.cluster.shift
        return Lattice(
            [self.cluster.length, self.cluster.width][: len(VECTORS)],
            [spin_site(states, conserve, sort_charge) for _, states, _ in CELL.values()],
            bc=[along, across][: len(VECTORS)],
            bc_MPS="infinite" if boundary == "infinite" else "finite",
            basis=VECTORS,
            positions=[position for _, _, position in CELL.values()],
        )

    def init_terms(self, model_params: Any) -> None:
        count = self.lat.N_sites
        for patch, sites in placements(self.cluster):
            for strength, names, support in COUPLINGS[patch]:
                # An infinite MPS wants each term to start within its unit cell.
                start = min(sites[i] for i in support) // count * count
                where = [self.lat.mps2lat_idx(sites[i] - start) for i in support]
                self.add_local_term(strength, list(zip(names, where, strict=True)), f"h{patch}")


def build(
    size: Size,
    *,
    boundary: str = "periodic",
    conserve: str | None = "best",
    sort_charge: bool = True,
) -> ParentModel:
    """Return the model. With the boundary "infinite", `size` is the unit cell of the MPS."""
    options = {"boundary": boundary, "conserve": conserve, "sort_charge": sort_charge}
    return ParentModel({"size": size, **options})
