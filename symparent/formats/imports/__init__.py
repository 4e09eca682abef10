"""States from other programs: one module per format, and the problem proposed for a state."""

from symparent.formats.imports.objects import from_quimb, from_tenpy
from symparent.formats.imports.proposal import load_network, propose_problem

__all__ = ["from_quimb", "from_tenpy", "load_network", "propose_problem"]
