"""A laboratory for the game theory of electricity auctions.

The names in ``__all__`` are the public API. The modules beneath are private.
"""

import lazy_loader

from auctionlab.result import Result as _Result

__version__ = "0.1.0"

# The stub beside this file lists the names. Each loads on first use, so commands start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _notebook_view(result: _Result) -> str:
    from auctionlab.report.html import fragment

    return fragment(result)


# Joined here, above all layers, since `report` is built on top of the results.
_Result._repr_html_ = _notebook_view
