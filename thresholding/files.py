"""Does what the command does, as functions: reads pages, writes masks, and converts whole files."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Literal

from numpy.typing import ArrayLike

from ._core.types import DataRange, MethodName
from ._files import by_page
from ._files.by_page import Page
from ._files.endpoints import PathOrFile, endpoint_of, endpoints_of
from ._files.errors import FileError
from ._files.pipeline import batch
from ._files.pipeline.options import check_parameters, checked_options, reading_options
from ._files.report import Left, Progress, Report

__all__ = [
    "FileError",
    "Left",
    "Page",
    "Progress",
    "Report",
    "convert",
    "read_pages",
    "write_pages",
]

FormatName = Literal["png", "pbm", "tiff", "tif", "pdf"]
CompressionName = Literal["group4", "jbig2"]


def convert(
    inputs: PathOrFile | Iterable[PathOrFile],
    output: PathOrFile,
    *,
    method: MethodName = "auto",
    format: FormatName | None = None,
    recursive: bool = False,
    overwrite: bool = False,
    skip_existing: bool = False,
    invert: bool = False,
    output_dpi: float | None = None,
    scale: float | None = None,
    rotate: int = 0,
    corners: str | ArrayLike | None = None,
    crop: bool = False,
    deskew: bool = False,
    skip_blank: bool = False,
    merge: bool = False,
    keep_structure: bool | None = None,
    keep_pictures: bool = False,
    pages: str | int | Iterable[int] | None = None,
    page_size: str | None = None,
    compression: CompressionName | None = None,
    dpi: float | None = None,
    data_range: DataRange = None,
    max_pixels: int = 10**9,
    password: str | None = None,
    workers: int | None = None,
    keep_going: bool = False,
    progress: Callable[[Progress], object] | None = None,
    quiet: bool = False,
    **params: Any,
) -> Report:
    """Turn scans, photos and PDFs into 1-bit files, with the bytes of `thresholding binarize`.

    Each output appears whole or not at all, and an input is never replaced.

    Parameters
    ----------
    inputs : path, binary file object, or several
        Files or folders. A file object is read from where it stands, and is left open.
    output : path or binary file object
        A file, or a folder: one that exists, ends in a slash, or has no suffix.
    method : str
        One of `thresholding.methods()`.
    format : {"png", "pbm", "tiff", "pdf"}, optional
        By default that of the output's suffix, or else PNG.
    recursive : bool
        Read subfolders, and keep the tree.
    overwrite, skip_existing : bool
        Replace an existing output, or pass over it. With neither, it is an error.
    invert : bool
        Swap black and white.
    output_dpi, scale : float, optional
        Resample to this resolution, or by this factor.
    rotate : {0, 90, 180, 270}
        Turn every page clockwise by so many degrees, before anything else.
    corners : array_like or str, optional
        The sheet to cut out of every page, in place of the one that `crop` would find: the x and y
        of its four corners in pixels of the turned page, from the top left on.
    crop : bool
        Cut the sheet out of a photo or a scan, and set it upright. See `find_sheet`.
    deskew : bool
        Turn a page by up to 45 degrees, so that its lines are level. See `find_skew`.
    skip_blank : bool
        Leave out the pages with nothing on them. If that is all of them, nothing is written.
    merge : bool
        Write all inputs into one PDF or TIFF.
    keep_structure : bool, optional
        From PDF to PDF, by default only the scans are replaced, and the text layer, bookmarks and
        the rest stay. `rotate`, `corners`, `crop`, `deskew`, `page_size` and `merge` redraw the
        pages, so they refuse a PDF that has more than scans, bookmarks and metadata. False draws
        every page, and keeps only a password. True also makes PDF the default format.
    keep_pictures : bool
        In a PDF, keep photographs in grey or colour.
    pages : str, int or ints, optional
        Which pages of each input, from 1: such as "1-3,7,10-", or [1, 2].
    page_size : str, optional
        Of every page of a PDF: such as "a4", "letter" or "210x297mm".
    compression : {"group4", "jbig2"}, optional
        Of a PDF, by default Group 4. JBIG2 is smaller, and lossless too.
    dpi, data_range, max_pixels, password
        As for `read_pages`.
    workers : int, optional
        Threads, by default one for each CPU.
    keep_going : bool
        Go on past a file that fails, and put its error in the report.
    progress : callable, optional
        Gets a `Progress` at the start, and after each page and file, on the calling thread.
        Whatever it raises stops the work.
    quiet : bool
        Do not call `progress`.
    **params
        The method's own, such as `window_size`.

    Raises
    ------
    FileError
        For a file that cannot be read or written.
    ValueError, TypeError
        For a mistake in the options, or a PDF that they would spoil, before anything is written.

    Examples
    --------
    >>> import io
    >>> scan, result = io.BytesIO(b"P5 3 1 255 \\xf0\\x10\\xf0"), io.BytesIO()
    >>> convert(scan, result, method="otsu", format="pbm").pages
    1
    >>> result.getvalue()
    b'P4\\n3 1\\n@'
    """
    check_parameters(method, params)
    options = checked_options(
        reading=reading_options(dpi, data_range, max_pixels, password),
        method=method,
        parameters=params,
        format=format,
        recursive=recursive,
        overwrite=overwrite,
        skip_existing=skip_existing,
        invert=invert,
        output_dpi=output_dpi,
        scale=scale,
        rotate=rotate,
        corners=corners,
        crop=crop,
        deskew=deskew,
        skip_blank=skip_blank,
        merge=merge,
        keep_structure=keep_structure,
        keep_pictures=keep_pictures,
        pages=pages,
        page_size=page_size,
        compression=compression,
        workers=workers,
    )
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be a function; got {progress!r}")
    tell = progress if progress is not None and not quiet else lambda _: None
    target = endpoint_of(output, to_write=True)
    return batch.run(endpoints_of(inputs), target, options, keep_going, tell)


def read_pages(
    source: PathOrFile,
    *,
    pages: str | int | Iterable[int] | None = None,
    colour: bool = True,
    dpi: float | None = None,
    data_range: DataRange = None,
    max_pixels: int = 10**9,
    password: str | None = None,
) -> Iterator[Page]:
    """Yield a file's pages, each read when it is asked for: upright, and with zero for black.

    Parameters
    ----------
    source : path or binary file object
        An image in any format that the command reads, or a PDF.
    pages : str, int or ints, optional
        Which ones, from 1: such as "1-3,7,10-", or [1, 2].
    colour : bool
        Give RGB where a page has colour. False gives grey, in which red writing on green is lost.
    dpi : float, optional
        Draw a PDF at this resolution, and record it for an image. By default, their own.
    data_range : float or (float, float), optional
        The level of white, such as 4095, or those of black and white. By default they are found
        from each page.
    max_pixels : int
        A larger page is refused from its header.
    password : str, optional
        For a locked PDF. By default, the environment's THRESHOLDING_PDF_PASSWORD.

    Raises
    ------
    FileError
        At the first page that cannot be read.

    Examples
    --------
    >>> import io
    >>> (page,) = read_pages(io.BytesIO(b"P5 2 1 4095 \\x0f\\xff\\x00\\x10"))
    >>> page.image, page.white
    (array([[4095,   16]], dtype=uint16), 4095.0)
    """
    reading = reading_options(dpi, data_range, max_pixels, password, colour)
    reading = reading._replace(deep_colour=True, luma=not colour)
    return by_page.read(endpoint_of(source), checked_options(reading=reading, pages=pages))


def write_pages(
    masks: ArrayLike | Page | Iterable[ArrayLike | Page],
    output: PathOrFile,
    *,
    dpi: float | tuple[float, float] | None = None,
    format: FormatName | None = None,
    page_size: str | None = None,
    compression: CompressionName | None = None,
    overwrite: bool = False,
) -> list[Path]:
    """Write masks as a 1-bit file, whole or not at all, and return the paths written.

    PNG and PBM hold one page, so several are numbered: `name-001.png` and so on.

    Parameters
    ----------
    masks : 2-D array, or several
        Taken one at a time. True is white, as `binarize` gives it; so is 1 or 255, beside 0. A
        `Page` whose image is a mask brings its own resolution.
    output : path or binary file object
        The file to write.
    dpi : float or pair, optional
        The resolution to record, or those across and down. A PDF takes 300 if there is none.
    format, page_size, compression, overwrite
        As for `convert`.

    Raises
    ------
    FileError
        If the output exists, or cannot be written.

    Examples
    --------
    >>> import io
    >>> write_pages(np.array([[True, False, True]]), result := io.BytesIO(), format="pbm")
    []
    >>> result.getvalue()
    b'P4\\n3 1\\n@'
    """
    options = checked_options(
        format=format, page_size=page_size, compression=compression, overwrite=overwrite
    )
    return by_page.write(masks, endpoint_of(output, to_write=True), dpi, options)
