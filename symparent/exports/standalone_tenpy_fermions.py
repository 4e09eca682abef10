"""The Hamiltonian as a TeNPy model of fermions."""

from typing import Any

from tenpy.models.lattice import Lattice
from tenpy.models.model import CouplingMPOModel
from tenpy.networks.site import FermionSite, SpinHalfFermionSite

from symparent.exports.standalone_cluster import Size, make_cluster
from symparent.exports.standalone_data import CELL, CONSERVED, VECTORS
from symparent.exports.standalone_fermions import HAS_SPIN, products

NAMES = {"Cdag": "Cd", "C": "C", "N": "N", "Nup": "Nu", "Ndn": "Nd"}
NAMES |= {"Cdagup": "Cdu", "Cup": "Cu", "Cdagdn": "Cdd", "Cdn": "Cd"}


class ParentModel(CouplingMPOModel):
    """This model takes the arguments of `build` as its parameters."""

    def init_lattice(self, model_params: Any) -> Lattice:
        boundary = model_params.get("boundary", "periodic")
        conserve = model_params.get("conserve", "best")
        self.cluster = make_cluster(model_params["size"], boundary, "infinite")
        allowed = ["parity", None] if CONSERVED == "parity" else ["N", "parity", None]
        if conserve not in ["best", *allowed, "None"]:
            raise ValueError(f"cannot conserve {conserve!r} here; use one of {allowed}")
        spin = "Sz" if conserve == "best" and CONSERVED == "spins" else None
        conserve = allowed[0] if conserve == "best" else conserve
        site = SpinHalfFermionSite(conserve, spin) if HAS_SPIN else FermionSite(conserve)
        return Lattice(
            [self.cluster.length],
            [site] * len(CELL),
            bc=["periodic" if boundary in ("periodic", "infinite") else "open"],
            bc_MPS="infinite" if boundary == "infinite" else "finite",
            basis=VECTORS,
            positions=[position for _, _, position in CELL.values()],
        )

    def init_terms(self, model_params: Any) -> None:
        count = self.lat.N_sites
        for strength, operators in products(self.cluster, model_params.get("closure", "periodic")):
            named = [(NAMES[name], site) for name, site in operators] or [("Id", 0)]
            # An infinite MPS wants each term to start within its unit cell.
            start = min(site for _, site in named) // count * count
            term = [(name, self.lat.mps2lat_idx(site - start)) for name, site in named]
            self.add_local_term(strength, term, "h")


def build(
    size: Size,
    *,
    boundary: str = "periodic",
    closure: str = "periodic",
    conserve: str | None = "best",
) -> ParentModel:
    """Return the model. With the boundary "infinite", `size` is the unit cell of the MPS."""
    options = {"boundary": boundary, "closure": closure, "conserve": conserve}
    return ParentModel({"size": size, **options})
