"""Dispersal, density and neighborhood size from georeferenced genotypes.

The public names are listed in ``__init__.pyi``. They load on first use, which keeps
``import ibdabc`` and ``ibdabc --help`` quick.
"""

import lazy_loader

__version__ = "0.4.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
