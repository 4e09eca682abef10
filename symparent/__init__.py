"""Simple, exact parent Hamiltonians for MPS and PEPS.

The public names are listed in `__init__.pyi`. Every other module is internal and may change.
"""

import lazy_loader

__version__ = "0.1.0"

# Each name is imported on first use, so that `import symparent` loads nothing heavy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
