"""Two ways to show, on an open region, that H has the zero modes of the canonical Hamiltonian."""

from dataclasses import dataclass, replace
from typing import Self

from symparent.proofs.kernel.document import Fields, string
from symparent.proofs.kernel.facts import require
from symparent.proofs.kernel.forcing import forces_patch_images
from symparent.proofs.kernel.region import StoredRegion, span
from symparent.proofs.kernel.steps.step import Premises, ProofStep
from symparent.proofs.kernel.theorem import LatticeFacts


@dataclass(frozen=True)
class RegionKernel(ProofStep):
    """The kernel of the terms on the region `name` is its image, of this `dimension`."""

    kind, keys, topic = "region", "region", "region"

    name: str
    region: StoredRegion
    dimension: int

    @classmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        name = table.need("region", string)
        region = StoredRegion.of(given.patches, name)
        kernel = region.kernel_bound(given.terms)
        image = region.image_bound(kernel)
        require(
            kernel == image,
            f"on the region {name}, the kernel of the terms is not shown to be the image "
            f"({kernel:,} and {image:,})",
        )
        return cls(name, region, image)

    def added_to(self, facts: LatticeFacts) -> LatticeFacts:
        return replace(_on_region(facts, self.name, self.region), image_dimension=self.dimension)


@dataclass(frozen=True)
class ForcedImages(ProofStep):
    """The kernel on the region `name` lies in the image on one translate of each patch."""

    kind, keys, topic = "forced_images", "region", "region"

    name: str
    region: StoredRegion

    @classmethod
    def checked(cls, table: Fields, given: Premises) -> Self:
        name = table.need("region", string)
        region = StoredRegion.of(given.patches, name)
        require(
            forces_patch_images(region, given.terms),
            f"on the region {name}, the kernel of the terms lies in the image on no translate of "
            "a patch",
        )
        return cls(name, region)

    def added_to(self, facts: LatticeFacts) -> LatticeFacts:
        return _on_region(facts, self.name, self.region)


def _on_region(facts: LatticeFacts, name: str, region: StoredRegion) -> LatticeFacts:
    ring = facts.from_cells and max(facts.from_cells, 1 + span(region.nodes))
    return replace(facts, region=name, sites=len(region.sizes), is_canonical=True, from_cells=ring)
