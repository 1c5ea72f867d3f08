"""A laboratory for the game theory of electricity auctions.

The names in ``__all__`` are the public API. The modules beneath are private.
"""

import lazy_loader

__version__ = "0.1.0"

# The stub beside this file lists the names. Each loads on first use, so commands start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
