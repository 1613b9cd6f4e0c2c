"""Each method's frozen options, and the record that it leaves in `details`."""

from typing import TYPE_CHECKING

from .._lazy import lazy_exports

__all__ = [
    "SSM",
    "TM",
    "Affine",
    "AffineDetails",
    "AffineModel",
    "AffineParts",
    "Fuzzy",
    "FuzzyDetails",
    "GapSweep",
    "Mapsci",
    "MapsciDetails",
    "Method",
    "PairProbabilities",
    "Posterior",
    "PosteriorDetails",
    "PosteriorFamilyDetails",
    "SSMDetails",
    "Structal",
    "StructalDetails",
    "StructalFamilyDetails",
    "TMDetails",
    "affine_model",
    "curvature",
]

if TYPE_CHECKING:
    from .affine import Affine, AffineDetails, AffineModel, AffineParts, affine_model, curvature
    from .base import Method
    from .fuzzy import Fuzzy, FuzzyDetails, GapSweep
    from .mapsci import Mapsci, MapsciDetails
    from .posterior import Posterior, PosteriorDetails, PosteriorFamilyDetails
    from .probabilities import PairProbabilities
    from .ssm import SSM, SSMDetails
    from .structal import Structal, StructalDetails, StructalFamilyDetails
    from .tm import TM, TMDetails
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "affine": "Affine AffineDetails AffineModel AffineParts affine_model curvature",
            "base": "Method",
            "fuzzy": "Fuzzy FuzzyDetails GapSweep",
            "mapsci": "Mapsci MapsciDetails",
            "posterior": "Posterior PosteriorDetails PosteriorFamilyDetails",
            "probabilities": "PairProbabilities",
            "ssm": "SSM SSMDetails",
            "structal": "Structal StructalDetails StructalFamilyDetails",
            "tm": "TM TMDetails",
        },
    )


def __dir__() -> list[str]:
    return __all__
