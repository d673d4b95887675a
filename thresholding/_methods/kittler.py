"""Kittler and Illingworth's threshold of least error. It shares the searches of `otsu.py`."""

from collections.abc import Sequence

from .._core.histograms import histogram_for
from .._core.types import HistogramLike, ImageLike, Level
from .options import shared_options
from .otsu import Search, best_split, heap_options


@shared_options
def threshold_kittler(
    image: ImageLike | None = None,
    nbins: int = 256,
    *,
    hist: HistogramLike | None = None,
    mask: ImageLike | None = None,
    search: Search = "scan",
    group_size: int = 8,
    steps: int | Sequence[int] = 32,
    rebin: bool = False,
    stack: bool = False,
    workers: int | None = None,
) -> Level:
    """Return the threshold of minimum error, taking both classes to be Gaussian.

    It minimises ``sum(w * log(variance / w**2))`` over the classes, w being a class's share.
    A split that leaves a class without variance is skipped; if none remains, Otsu's is used.

    Parameters
    ----------
    image : array_like
        Grey levels of any real type, in any number of dimensions.
    nbins : int
        Bins for a float image. Integers get one for each level.
    hist : array_like or (counts, bin_centers), optional
        A histogram to use in place of the image.
    mask : array_like of bool, optional
        True where a pixel is used. NaN, infinities and a masked array's hidden pixels never are.
    search : {"scan", "heap"}
        Both give the exact optimum, the lowest on a tie. The heap search is slower.
    group_size : int
        Candidates in each group of the heap.
    steps : int or sequence of int
        Occupied bins that each refinement adds. After a sequence, one step adds all the rest.
    rebin : bool
        Count integers too in `nbins` equal bins, from least to greatest, as ImageJ does 16 bits.
    stack : bool
        Take each plane of the last two axes alone. The result broadcasts against the image.
    workers : int, optional
        Threads. By default, the CPUs that the process may use.

    Returns
    -------
    scalar
        Pixels above it are bright.

    References
    ----------
    Kittler and Illingworth, "Minimum Error Thresholding", 1986. doi:10.1016/0031-3203(86)90030-0

    Examples
    --------
    >>> int(threshold_kittler([10, 11, 12, 50, 70, 90]))
    12
    """
    heap = heap_options(search, group_size, steps)
    return best_split(histogram_for(image, nbins, hist, mask, workers), kittler=True, heap=heap)
