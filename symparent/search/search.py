"""What every search provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import ClassVar

from symparent.reports.answer import Answer
from symparent.search.workspace import Workspace


class Search(ABC):
    """A Search proposes claims. It may call `assess`, try again, and call other searches."""

    needs_basis: ClassVar[bool] = True
    """Whether it takes its operators from the problem's basis, so that a ladder can be scanned."""
    needs_image: ClassVar[bool] = True
    """Whether it needs a patch whose image is not everything."""

    @abstractmethod
    def run(self, workspace: Workspace) -> Answer:
        """Return the findings for the workspace's problem, each of which comes from `assess`."""
