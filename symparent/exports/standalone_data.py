"""The names that a generated file assigns, so that the other standalone modules can be checked."""

from typing import Any

Node = tuple[str, int, int]

NAME = ""
CLAIM = ""
STATUS = ""
LABEL = ""
VECTORS: list[tuple[float, float]] = []
CELL: dict[str, tuple[str, int, tuple[float, float]]] = {}
PATCHES: list[list[Node]] = []
INNER: list[list[Node]] = []
TERMS: list[list[tuple[complex, list[str]]]] = []
COUPLINGS: list[list[tuple[complex, tuple[str, ...], tuple[int, ...]]]] = []
CONSERVED: str | None = None
TENSORS: dict[str, tuple[tuple[int, ...], dict[tuple[int, ...], complex]]] = {}
NETWORK: dict[str, tuple[str, list[Any]]] = {}
DEFAULT_SIZE = ""
TOLERANCE = 0.0
CHECKSUM = ""
SPANS: list[list[dict[int, complex]]] = []
PARAMETERS: dict[str, float] = {}
FORMULAS: dict[str, Any] = {}
