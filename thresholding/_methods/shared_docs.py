"""Parameter descriptions that many docstrings share."""

from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])

_PARTS = {
    "image": """image : array_like
    Grey levels of any real type, in any number of dimensions.""",
    "plane": """image : array_like
    A 2-D grey image of any real type.""",
    "nbins": """nbins : int
    Bins for a float image. Integers get one for each level.""",
    "hist": """hist : array_like or (counts, bin_centers), optional
    A histogram to use in place of the image.""",
    "mask": """mask : array_like of bool, optional
    True where a pixel is used. NaN, infinities and a masked array's hidden pixels never are.""",
    "window_size": """window_size : int or one int for each axis
    Odd. The border is mirrored without repeating the edge pixel.""",
    "data_range": """data_range : float, optional
    R, the level of white: by default 255 for uint8, 65535 for uint16 and 1 for floats.""",
    "workers": """workers : int, optional
    Threads. By default, the CPUs that the process may use.""",
    "level": """Returns
-------
scalar
    Pixels above it are bright.""",
    "surface": """Returns
-------
ndarray
    A threshold for each pixel: float32 for float16 and float32 images, else float64.""",
}
_PARTS["counted"] = "\n".join(_PARTS[name] for name in ("hist", "mask", "workers"))


def documented(function: F) -> F:
    """Fill in each line of the docstring that reads ``{name}``."""
    if function.__doc__:
        lines = function.__doc__.split("\n")
        for number, line in enumerate(lines):
            if line.endswith("}") and line.lstrip().startswith("{"):
                margin, _, name = line[:-1].partition("{")
                lines[number] = margin + _PARTS[name].replace("\n", "\n" + margin)
        function.__doc__ = "\n".join(lines)
    return function
