"""Plots the results of the global methods side by side."""

from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from .._core.checks import real_array
from .._core.types import ImageLike
from .isodata import threshold_isodata
from .li import threshold_li
from .mean import threshold_mean
from .minimum import threshold_minimum
from .otsu import threshold_otsu
from .triangle import threshold_triangle
from .yen import threshold_yen

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN: dict[str, Any] = {
    "Isodata": threshold_isodata,
    "Li": threshold_li,
    "Mean": threshold_mean,
    "Minimum": threshold_minimum,
    "Otsu": threshold_otsu,
    "Triangle": threshold_triangle,
    "Yen": threshold_yen,
}


def try_all_threshold(
    image: ImageLike, figsize: tuple[float, float] | None = (8, 5), verbose: bool = True
) -> tuple["Figure", NDArray[Any]]:
    """Plot the image beside the masks of seven global methods. Needs the `plot` extra.

    Parameters
    ----------
    image : array_like
        A 2-D grey image.
    figsize : (float, float)
        In inches.
    verbose : bool
        Print each function's name as it is tried.

    Returns
    -------
    fig, ax
        The Matplotlib figure and its flat array of axes. A method that fails shows the name
        of its error.
    """
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError(
            "try_all_threshold needs matplotlib: pip install 'thresholding[plot]'"
        ) from error
    pixels = real_array(image)
    figure, grid = pyplot.subplots(4, 2, figsize=figsize, sharex=True, sharey=True)
    panels = grid.ravel()
    for panel, title in zip(panels, ["Original", *_SHOWN], strict=True):
        panel.set_title(title)
        panel.set_axis_off()
    panels[0].imshow(pixels, cmap="gray")
    for panel, function in zip(panels[1:], _SHOWN.values(), strict=True):
        if verbose:
            print(f"thresholding.{function.__name__}")
        try:
            panel.imshow(pixels > function(image), cmap="gray")
        except (RuntimeError, TypeError, ValueError) as error:
            centred = {"ha": "center", "va": "center", "transform": panel.transAxes}
            panel.text(0.5, 0.5, type(error).__name__, **centred)
    figure.tight_layout()
    return figure, panels
