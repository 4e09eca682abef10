"""A Hamiltonian for a notebook: its formula, and the sites that it names."""

from __future__ import annotations

from html import escape

from symparent.hamiltonians.terms import Hamiltonian, numbered_sites
from symparent.networks.surroundings import sites_svg
from symparent.reports.latex import has_chain_indices, notebook_latex
from symparent.reports.named import named_sum
from symparent.reports.orbit_text import printed_sums


def hamiltonian_html(hamiltonian: Hamiltonian, note: str) -> str:
    """Return mathematics for the notebook to typeset, and a picture for each sum."""
    sums = None if named_sum(hamiltonian) else printed_sums(hamiltonian)
    listed = [each.first.sites for each in sums] if sums else [numbered_sites(hamiltonian.problem)]
    network, needs_numbers = hamiltonian.problem.network, not has_chain_indices(hamiltonian)
    pictures = " ".join(sites_svg(network, sites) for sites in listed if sites and needs_numbers)
    return (
        f"<div>{escape(notebook_latex(hamiltonian, note), quote=False)}</div><div>{pictures}</div>"
    )
