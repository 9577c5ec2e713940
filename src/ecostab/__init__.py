"""Persistence, topology and stability of ecological networks.

The names in ``__all__`` here, in `ecostab.topology` and in `ecostab.stability` are the public
interface. Everything else may change between releases.
"""

import lazy_loader

from ecostab.base import VERSION

__version__ = VERSION

# Names load on first use, so that each workflow job pays only for the libraries that it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
