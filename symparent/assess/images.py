"""The images of a problem's patches, which are all that a check takes from the tensors."""

from __future__ import annotations

from dataclasses import dataclass, field

from symparent.networks.image import Image
from symparent.networks.parity import require_parity
from symparent.problems.problem import Problem


@dataclass(frozen=True, eq=False)
class Images:
    """This contracts each patch of `problem` when its image is first asked for."""

    problem: Problem
    _images: dict[int, Image] = field(default_factory=dict)

    def image(self, patch: int) -> Image:
        if patch not in self._images:
            image = self.problem.image(self.problem.patches[patch])
            if self.problem.network.is_fermionic:
                require_parity(self.problem.patches[patch], image)
            self._images[patch] = image
        return self._images[patch]
