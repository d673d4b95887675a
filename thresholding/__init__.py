"""Turn grey images into black and white. Start with `binarize` and `methods`."""

import importlib as _importlib
import typing as _typing

from ._core import kernels as _kernels  # noqa: F401  so that a broken install fails at once
from ._version import __version__ as __version__

__all__ = [
    "apply_hysteresis_threshold",
    "binarize",
    "histogram",
    "methods",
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
]

# Each loads on first use, which keeps the import quick.
_SUBMODULES = ("dask", "imagej", "metrics", "opencv")
_NAMES_IN = {
    "_binarize": ["binarize"],
    "_core.gray": ["to_gray"],
    "_core.histograms": ["histogram"],
    "_core.types": ["MethodName"],
    "_methods.bernsen": ["threshold_bernsen"],
    "_methods.entropy": [
        "threshold_huang",
        "threshold_max_entropy",
        "threshold_renyi",
        "threshold_shanbhag",
        "threshold_yen",
    ],
    "_methods.hysteresis": ["apply_hysteresis_threshold"],
    "_methods.local": ["threshold_local"],
    "_methods.local_otsu": ["threshold_local_otsu"],
    "_methods.means": ["threshold_isodata", "threshold_li", "threshold_mean"],
    "_methods.multiotsu": ["threshold_multiotsu"],
    "_methods.niblack": [
        "threshold_niblack",
        "threshold_nick",
        "threshold_phansalkar",
        "threshold_sauvola",
        "threshold_wolf",
    ],
    "_methods.otsu": ["threshold_kittler", "threshold_otsu"],
    "_methods.robust_background": ["threshold_robust_background"],
    "_methods.shape": [
        "threshold_intermodes",
        "threshold_minimum",
        "threshold_moments",
        "threshold_percentile",
        "threshold_triangle",
    ],
    "_methods.table": ["methods"],
    "_methods.try_all": ["try_all_threshold"],
    "_methods.wall": ["threshold_wall"],
    "_methods.wellner": ["threshold_wellner"],
    "_methods.window_means": ["threshold_bradley", "threshold_savakis", "threshold_singh"],
    "_methods.zhang_dou": ["threshold_zhang_dou"],
}

if _typing.TYPE_CHECKING:  # to a type checker, __getattr__ would make every misspelt name valid
    from . import dask as dask
    from . import imagej as imagej
    from . import metrics as metrics
    from . import opencv as opencv
    from ._binarize import binarize
    from ._core.gray import to_gray
    from ._core.histograms import histogram
    from ._core.types import MethodName as MethodName
    from ._methods.bernsen import threshold_bernsen
    from ._methods.entropy import (
        threshold_huang,
        threshold_max_entropy,
        threshold_renyi,
        threshold_shanbhag,
        threshold_yen,
    )
    from ._methods.hysteresis import apply_hysteresis_threshold
    from ._methods.local import threshold_local
    from ._methods.local_otsu import threshold_local_otsu
    from ._methods.means import threshold_isodata, threshold_li, threshold_mean
    from ._methods.multiotsu import threshold_multiotsu
    from ._methods.niblack import (
        threshold_niblack,
        threshold_nick,
        threshold_phansalkar,
        threshold_sauvola,
        threshold_wolf,
    )
    from ._methods.otsu import threshold_kittler, threshold_otsu
    from ._methods.robust_background import threshold_robust_background
    from ._methods.shape import (
        threshold_intermodes,
        threshold_minimum,
        threshold_moments,
        threshold_percentile,
        threshold_triangle,
    )
    from ._methods.table import methods
    from ._methods.try_all import try_all_threshold
    from ._methods.wall import threshold_wall
    from ._methods.wellner import threshold_wellner
    from ._methods.window_means import threshold_bradley, threshold_savakis, threshold_singh
    from ._methods.zhang_dou import threshold_zhang_dou
else:

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return _importlib.import_module(f"{__name__}.{name}")
        for module, names in _NAMES_IN.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *(name for names in _NAMES_IN.values() for name in names)})
