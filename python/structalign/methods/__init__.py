"""Each method's frozen options, and the record that it leaves in `details`."""

from typing import TYPE_CHECKING

from .._lazy import lazy_exports

__all__ = ["TM", "Mapsci", "MapsciDetails", "Method", "TMDetails"]

if TYPE_CHECKING:
    from .base import Method
    from .mapsci import Mapsci, MapsciDetails
    from .tm import TM, TMDetails
else:
    __getattr__ = lazy_exports(
        __name__, {"base": "Method", "mapsci": "Mapsci MapsciDetails", "tm": "TM TMDetails"}
    )


def __dir__() -> list[str]:
    return __all__
