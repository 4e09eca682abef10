"""The names that a generated file assigns, so that the other standalone modules can be checked."""

from typing import Any

Node = tuple[str, int, int]

NAME = ""
STATUS = ""
LABEL = ""
VECTORS: list[tuple[float, float]] = []
CELL: dict[str, tuple[str, int, tuple[float, float]]] = {}
PATCHES: list[list[Node]] = []
INNER: list[list[Node]] = []
ENDS: dict[int, str] = {}
TERMS: list[list[tuple[complex, list[str]]]] = []
COUPLINGS: list[list[tuple[complex, tuple[str, ...], tuple[int, ...]]]] = []
CONSERVED: str | None = None
TENSORS: dict[str, tuple[tuple[int, ...], dict[tuple[int, ...], complex]]] = {}
NETWORK: dict[str, tuple[str, list[Any]]] = {}
EDGE: list[tuple[str, int]] = []
BOUNDARY: list[Any] = []
DEFAULT_SIZE = ""
TOLERANCE = 0.0
CHECKSUM = ""
SPANS: list[list[dict[int, complex]]] = []
PARAMETERS: dict[str, float] = {}
FORMULAS: dict[str, Any] = {}
DEFAULT_LEVELS = 4

# An `if` on one of these is settled when the file is written, and only its live branch is kept.
IS_EIGENSTATE = IS_SEMIDEFINITE = IS_CANONICAL = IS_FAMILY = IS_LONG = False
IS_CHAIN = IS_NOISY = HAS_WEAK_ENTRY = HAS_LOOPS = HAS_BOUNDARY = IS_OPEN = False
IMAGE_DIMENSIONS: list[int] = []
REGION: list[Node] = []
