"""ImageJ's and Fiji's automatic thresholds, with their names and results. Neither is needed."""

from typing import Any

import numpy as np

from ._core.checks import finite
from ._core.histograms import NoPixelsError
from ._core.named_axes import aligned
from ._core.source import Source
from ._core.stacks import each_plane, warn_of_colour_stack
from ._core.types import ImageLike, Level, Mask, Real
from ._imagej import bins, dialog, levels, local, macros, plugin
from ._methods.otsu import warn_of_colour

__all__ = ["auto_local_threshold", "auto_threshold", "run", "setAutoThreshold"]

_COMMANDS = "Auto Threshold", "Auto Local Threshold"
_PLUGIN_SWITCHES = (
    *("ignore_black", "ignore_white", "white", "stack", "use_stack_histogram"),
    *("setthreshold", "show"),  # these change only what is shown
)
_DIALOG_SWITCHES = (
    *("dark", "16-bit", "no-reset", "stack", "over/under"),
    *("b&w", "no-lut"),  # these too change only what is shown
)


def _check_switches(**switches: Any) -> None:
    for name, value in switches.items():
        if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
            raise TypeError(f"{name} must be True or False; got {value!r}")


def _selection(whole: Source, mask: Any, stack: bool, boxed: bool = False) -> Source:
    selection = Source(whole.array, whole.workers, mask, stack)
    if boxed and selection.mask is not None:
        selection.mask = bins.bounding_box(selection.mask)
    if whole.mask is not None:
        selection.mask = whole.mask if selection.mask is None else selection.mask & whole.mask
    return selection


def _level(selection: Source, whole: Source, method: str, dark: bool, ignored: list[int]) -> Any:
    dtype = selection.array.dtype
    low, high = (0, 255) if bins.is_bytes(dtype) else whole.extremes()
    if low > high:
        raise NoPixelsError
    counts = bins.counts_of(selection, low, high)
    counts[ignored] = 0
    if not counts.any():
        raise NoPixelsError("no pixel to threshold: every one is masked or ignored")
    found = levels.level_of(method, counts, levels.DIALOG_1_53)
    return bins.level_from(0 if found == levels.FAILED else found, dtype, low, high, dark)


def auto_threshold(
    image: ImageLike,
    method: str = "Default",
    *,
    dark_background: bool = False,
    ignore_black: bool = False,
    ignore_white: bool = False,
    mask: ImageLike | None = None,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the level of ImageJ 1.53's Threshold dialog. Bright pixels are ``image > level``.

    For a recorded macro line, use `setAutoThreshold` or `run`, which follow today's programs.

    Parameters
    ----------
    image : array_like
        Grey levels, in any number of dimensions. Any but uint8 are counted in 256 bins from the
        least to the greatest, as in ImageJ's Threshold dialog.
    method : str
        Default, Huang, Intermodes, IsoData, IJ_IsoData, Li, MaxEntropy, Mean, MinError, Minimum,
        Moments, Otsu, Percentile, RenyiEntropy, Shanbhag, Triangle or Yen, in any letter case.
    dark_background : bool
        The macro's "dark". It moves the level of an image that is not uint8 by up to a bin.
    ignore_black, ignore_white : bool
        Leave the first or the last of the 256 bins out.
    mask : array_like of bool, optional
        A selection: True where a pixel is counted. The bins still span the whole image.
    stack : bool
        Take each plane of the last two axes alone. The result broadcasts against the image.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    int or float32
        An int for integers of up to 16 bits.

    Examples
    --------
    >>> auto_threshold(np.array([[10, 12, 50, 52]], np.uint8))
    31
    """
    _check_switches(
        dark_background=dark_background,
        ignore_black=ignore_black,
        ignore_white=ignore_white,
        stack=stack,
    )
    ignored = [0] * bool(ignore_black) + [255] * bool(ignore_white)
    settings = macros.known(method, levels.OF_DIALOG), bool(dark_background), ignored
    whole = Source(image, workers, None, stack)
    whole.array = bins.as_imagej_type(whole.array)
    selection = _selection(whole, aligned(mask, image, "mask"), stack)
    if not stack:
        warn_of_colour(whole, "auto_threshold")
        return _level(selection, whole, *settings)

    def of_plane(index: tuple[int, ...], plane: Source, _: Any) -> Any:
        try:
            return _level(plane, whole.plane(index, plane.workers), *settings)
        except NoPixelsError:
            return np.float32("nan")

    warn_of_colour_stack(shape := whole.array.shape)
    found: Any = np.array(each_plane(of_plane, selection, {}))
    return found.reshape(*shape[:-2], 1, 1)


def auto_local_threshold(
    image: ImageLike,
    method: str,
    radius: float = 15,
    parameter_1: float = 0,
    parameter_2: float = 0,
    *,
    white: bool = True,
    stack: bool = False,
    workers: int | None = None,
) -> Mask:
    """Return the mask of Fiji's Auto Local Threshold: True where the plugin writes 255.

    Parameters
    ----------
    image : array_like
        A plane of uint8. Its border pixels are repeated outwards, except for Otsu.
    method : str
        Bernsen, Contrast, Mean, Median, MidGrey, Niblack, Otsu, Phansalkar or Sauvola, in any
        letter case.
    radius : float
        Of the round window, up to 4,000. Like offsets, it is cut to a whole number.
    parameter_1, parameter_2 : float
        As in the plugin, 0 stands for the default. Bernsen: the least contrast (15). Mean, Median
        and MidGrey: an offset (0). Niblack: k (0.2, or -0.2 without `white`) and an offset (0).
        Phansalkar: k (0.25) and r (0.5). Sauvola: k (0.5) and r (128).
    white : bool
        "White objects on black background". Without it the dark pixels are True.
    stack : bool
        Take each plane of the last two axes alone.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    ndarray of bool

    Examples
    --------
    >>> auto_local_threshold(np.array([[90, 30, 90]], np.uint8), "Mean", 1).tolist()
    [[True, False, True]]
    """
    _check_switches(white=white, stack=stack)
    method, source = macros.known(method, local.METHODS), Source(image, workers, None, stack)
    return local.local_mask(source, method, radius, (parameter_1, parameter_2), white, stack)


def _planes(image: ImageLike, workers: int | None, is_stack: bool) -> Source:
    source = Source(image, workers)
    shape = source.array.shape
    if len(shape) < 2 or (len(shape) > 2 and not is_stack):
        raise ValueError(
            f"expected one grey plane; got shape {shape}. ImageJ would take the slice that it "
            "shows: pass that one, or add the word 'stack'. For colour, use to_gray first"
        )
    warn_of_colour_stack(shape)
    return source


def _auto_threshold_plugin(image: ImageLike, options: str, mask: Any, workers: int | None) -> Mask:
    words = macros.options_of(options, ["method"], _PLUGIN_SWITCHES)
    method, as_one = macros.method_in(words, levels.OF_PLUGIN), "use_stack_histogram" in words
    whole = _planes(image, workers, as_one or "stack" in words)
    if whole.array.dtype.kind not in "iu" or whole.array.itemsize > 2:
        raise TypeError(
            f"like Fiji's plugin, this takes integers of 8 or 16 bits; got {whole.array.dtype}. "
            "setAutoThreshold takes floats too"
        )
    whole.array = bins.as_unsigned(whole.array)[0]
    ignored = [0] * ("ignore_black" in words) + [-1] * ("ignore_white" in words)
    bright = plugin.bright_pixels(
        _selection(whole, mask, True, boxed=True), method, ignored, not as_one
    )
    return bright if "white" in words else np.logical_not(bright, out=bright)


def run(
    image: ImageLike,
    command: str,
    options: str,
    *,
    mask: ImageLike | None = None,
    workers: int | None = None,
) -> Mask:
    """Return the mask of a macro's ``run(command, options)``: True where Fiji writes white.

    Parameters
    ----------
    image : array_like
        A plane, or with the word `stack` or `use_stack_histogram`, planes in the last two axes.
    command : {"Auto Threshold", "Auto Local Threshold"}
        The first takes 8 or 16 bits, and the second 8.
    options : str
        As recorded. A word that is not known is an error.
    mask : array_like of bool, optional
        For Auto Threshold, a selection. As in the plugin, all of its bounding box is counted.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    ndarray of bool

    Examples
    --------
    >>> run(np.array([[10, 12, 50, 52]], np.uint8), "Auto Threshold", "method=Li white").tolist()
    [[False, False, True, True]]
    """
    if macros.known(command, _COMMANDS, "command") == "Auto Threshold":
        return _auto_threshold_plugin(image, options, aligned(mask, image, "mask"), workers)
    if mask is not None:
        raise ValueError("like Fiji's plugin, Auto Local Threshold takes no mask")
    numbers = {"radius": 15, "parameter_1": 0, "parameter_2": 0}
    words = macros.options_of(options, ["method", *numbers], ["white", "stack"])
    radius, first, second = (macros.number_in(words, *field) for field in numbers.items())
    method = macros.method_in(words, local.METHODS)
    source = _planes(image, workers, "stack" in words)
    return local.local_mask(source, method, radius, (first, second), "white" in words, True)


def _display_range(given: Any, dtype: np.dtype[Any], lifted: int) -> tuple[float, float]:
    """Return the display range, rounded as ImageJ stores it."""
    if np.shape(given) != (2,):
        raise TypeError(f"display_range must be a pair, the least level first; got {given!r}")
    ends = np.array([finite(end, "display_range") for end in given]) + lifted
    with np.errstate(over="ignore"):
        low, high = (ends.astype(dtype) if dtype.kind == "f" else np.floor(ends + 0.5)).tolist()
    if not -np.inf < low < high < np.inf:
        raise ValueError(f"display_range must rise, and fit the image's type; got {given!r}")
    return low, high


def setAutoThreshold(
    image: ImageLike,
    options: str,
    *,
    display_range: tuple[Real, Real] | None = None,
    inverting_lut: bool = False,
    mask: ImageLike | None = None,
    workers: int | None = None,
) -> Mask:
    """Return the pixels that a macro's ``setAutoThreshold(options)`` selects in ImageJ 1.54p.

    Parameters
    ----------
    image : array_like
        A plane of any real type, or with the word `stack`, planes in the last two axes.
    options : str
        As recorded: a method, and then any of `dark`, `16-bit`, `no-reset` and `stack`.
    display_range : (float, float), optional
        As Brightness/Contrast shows it. With `no-reset`, the 256 bins span it, except for uint8.
        By default it runs from the least level to the greatest.
    inverting_lut : bool
        Whether ImageJ shows 0 as white, which swaps the sides.
    mask : array_like of bool, optional
        A selection: True where a pixel is counted.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    ndarray of bool

    Examples
    --------
    >>> setAutoThreshold(np.array([[10, 12, 50, 52]], np.uint8), "Otsu dark no-reset").tolist()
    [[False, False, True, True]]
    """
    _check_switches(inverting_lut=inverting_lut)
    name, *rest = macros.words_of(options) or [""]
    method = macros.known(name, levels.OF_DIALOG)
    words = macros.options_of(" ".join(rest), [], _DIALOG_SWITCHES)
    whole = _planes(image, workers, "stack" in words)
    whole.array, lifted = bins.as_unsigned(whole.array)
    shown = (
        None if display_range is None else _display_range(display_range, whole.array.dtype, lifted)
    )
    request = dialog.Request(
        method,
        selects_bright=("dark" in words) != inverting_lut,
        sixteen_bit="16-bit" in words,
        stack="stack" in words,
        display_range=shown if "no-reset" in words and "over/under" not in words else None,
    )
    return dialog.selected(_selection(whole, aligned(mask, image, "mask"), True), whole, request)
