"""Turn grey images into black and white. Start with `binarize` and `methods`."""

import importlib as _importlib
import typing as _typing

from . import imagej as imagej
from . import metrics as metrics
from . import opencv as opencv
from . import rank as rank
from ._binarize import binarize
from ._core.gray import to_gray
from ._core.histograms import histogram
from ._core.types import MethodName as MethodName
from ._methods.bernsen import threshold_bernsen
from ._methods.bradley import threshold_bradley
from ._methods.huang import threshold_huang
from ._methods.hysteresis import apply_hysteresis_threshold
from ._methods.intermodes import threshold_intermodes
from ._methods.isodata import threshold_isodata
from ._methods.kittler import threshold_kittler
from ._methods.li import threshold_li
from ._methods.local import threshold_local
from ._methods.local_otsu import threshold_local_otsu
from ._methods.max_entropy import threshold_max_entropy
from ._methods.mean import threshold_mean
from ._methods.minimum import threshold_minimum
from ._methods.moments import threshold_moments
from ._methods.multiotsu import threshold_multiotsu
from ._methods.niblack import threshold_niblack
from ._methods.nick import threshold_nick
from ._methods.otsu import threshold_otsu
from ._methods.percentile import threshold_percentile
from ._methods.phansalkar import threshold_phansalkar
from ._methods.renyi import threshold_renyi
from ._methods.robust_background import threshold_robust_background
from ._methods.sauvola import threshold_sauvola
from ._methods.savakis import threshold_savakis
from ._methods.shanbhag import threshold_shanbhag
from ._methods.singh import threshold_singh
from ._methods.table import methods
from ._methods.triangle import threshold_triangle
from ._methods.try_all import try_all_threshold
from ._methods.wall import threshold_wall
from ._methods.wellner import threshold_wellner
from ._methods.wolf import threshold_wolf
from ._methods.yen import threshold_yen
from ._methods.zhang_dou import threshold_zhang_dou
from ._pages.sheet import Sheet as Sheet
from ._pages.sheet import find_sheet
from ._pages.skew import find_skew
from ._patching.switch import patch, unpatch
from ._version import __version__ as __version__

__all__ = [
    "apply_hysteresis_threshold",
    "binarize",
    "find_sheet",
    "find_skew",
    "histogram",
    "methods",
    "patch",
    "threshold_bernsen",
    "threshold_bradley",
    "threshold_huang",
    "threshold_intermodes",
    "threshold_isodata",
    "threshold_kittler",
    "threshold_li",
    "threshold_local",
    "threshold_local_otsu",
    "threshold_max_entropy",
    "threshold_mean",
    "threshold_minimum",
    "threshold_moments",
    "threshold_multiotsu",
    "threshold_niblack",
    "threshold_nick",
    "threshold_otsu",
    "threshold_percentile",
    "threshold_phansalkar",
    "threshold_renyi",
    "threshold_robust_background",
    "threshold_sauvola",
    "threshold_savakis",
    "threshold_shanbhag",
    "threshold_singh",
    "threshold_triangle",
    "threshold_wall",
    "threshold_wellner",
    "threshold_wolf",
    "threshold_yen",
    "threshold_zhang_dou",
    "to_gray",
    "try_all_threshold",
    "unpatch",
]

# These two need Pillow and Dask, which are slow to import, so they load when they are first named.
_ON_REQUEST = ("dask", "files")

if _typing.TYPE_CHECKING:  # to a type checker, __getattr__ would make every misspelt name valid
    from . import dask as dask
    from . import files as files
else:

    def __getattr__(name: str) -> object:
        if name not in _ON_REQUEST:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return _importlib.import_module(f"{__name__}.{name}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *_ON_REQUEST})
