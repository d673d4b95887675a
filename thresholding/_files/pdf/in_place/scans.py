"""Tells a page's scans from its other images, by their sizes and how they are drawn."""

from enum import StrEnum
from typing import Any, NamedTuple

import pikepdf

from ..objects import dictionaries, entry
from ..reading.contents import Contents, PlacedImage
from ..reading.graphics_state import area_of, overlap
from .mosaics import Mosaic, mosaics

_MIN_PIXELS = 100  # along each side
_MIN_SHARE = 0.25  # of the page, unless it is as large as this:
_MIN_SIDE, _MIN_AREA = 1.9, 6  # inches and square inches: just under a business card
_MINOR = 0.25  # of the page's largest scan; a smaller image on top of that is a logo
_MIN_LAYER_SHARE = 0.1  # of a scan; less is a stamp
_FINER = 1.4  # times the pixels along a side


class Reason(StrEnum):
    """Why a page stays as it was."""

    NO_IMAGE = "no image"
    SMALL = "only small images, such as logos"
    BILEVEL = "1-bit already"
    LARGER = "the 1-bit form would be larger"
    SEE_THROUGH = "the image is translucent, blended or a watermark"
    HIDDEN = "the image is in a hidden layer"
    INLINE = "the image is inline, within the page's contents"
    SHARED = "the image is shared with a page that needs it as it is"
    FIGURE = "the image is a figure or a backdrop among type"
    OVERPRINTED = "what is drawn over the image would be lost"
    ALTERED = "the way that the image is drawn would hide its 1-bit form"
    PICTURE = "the image is a photograph"


class Scan(NamedTuple):
    contents: Contents
    mosaic: Mosaic
    layers: list[PlacedImage]  # stencils and masked images, which hold its writing

    def images(self) -> list[PlacedImage]:
        return [image for image, _ in self.mosaic.parts] + self.layers

    def is_overprinted(self) -> bool:
        """Return whether anything else on the page may show."""
        contents = self.contents
        others = len(contents.images) > len(self.mosaic.parts)
        return others or contents.typeset > 0 or contents.annotated

    def is_plain_page(self) -> bool:
        """Return whether its page shows nothing else, and shows it just as it is."""
        return not self.is_overprinted() and all(i.state.is_default() for i in self.images())


def is_bilevel(stream: Any) -> bool:
    return bool(stream.get("/ImageMask")) or stream.get("/BitsPerComponent") == 1


def hard_mask(stream: Any) -> Any:
    """Return the 1-bit image that says where this one paints, if there is one."""
    masks = stream, stream.get("/SMask"), stream.get("/Mask")
    found = [m for m in masks[not stream.get("/ImageMask") :] if isinstance(m, pikepdf.Stream)]
    return found[0] if found and is_bilevel(found[0]) else None


def _is_switched_off(layer: Any, root: Any) -> bool:
    settings = entry(root, "/OCProperties", "/D")
    on, off = (
        {group.objgen for group in dictionaries(entry(settings, key))} for key in ("/ON", "/OFF")
    )
    groups = dictionaries(layer.get("/OCGs")) if layer.get("/Type") == "/OCMD" else [layer]
    all_off = entry(settings, "/BaseState") == "/OFF"
    shown = [g.objgen not in off and (g.objgen in on or not all_off) for g in groups]
    policies = {"/AllOn": not all(shown), "/AnyOff": all(shown), "/AllOff": any(shown)}
    return bool(shown) and policies.get(str(layer.get("/P")), not any(shown))


def shows_through(image: PlacedImage) -> bool:
    return image.state.is_see_through() or image.state.watermark


def _obstacle(image: PlacedImage, root: Any) -> Reason | None:
    if shows_through(image):
        return Reason.SEE_THROUGH
    if any(_is_switched_off(layer, root) for layer in image.state.layers):
        return Reason.HIDDEN
    return Reason.INLINE if image.stream is None else None


def _is_large(mosaic: Mosaic, contents: Contents) -> bool:
    left, bottom, right, top = mosaic.shown()
    inch = 72 / contents.unit
    on_paper = min(right - left, top - bottom) >= _MIN_SIDE * inch
    on_paper &= mosaic.area() >= _MIN_AREA * inch**2
    on_page = mosaic.area() >= _MIN_SHARE * contents.area
    return min(mosaic.shape) >= _MIN_PIXELS and (on_paper or on_page)


def _large_mosaics(images: list[PlacedImage], contents: Contents) -> list[Mosaic]:
    least = min(_MIN_SHARE * contents.area, _MIN_AREA * (72 / contents.unit) ** 2)
    found = [mosaic for mosaic in mosaics(images, least) if _is_large(mosaic, contents)]
    largest = max(found, key=Mosaic.area, default=None)

    def is_logo(mosaic: Mosaic, scan: Mosaic) -> bool:
        on_top = area_of(overlap(mosaic.shown(), scan.shown())) > mosaic.area() / 2
        return on_top and mosaic.area() < _MINOR * scan.area()

    return [mosaic for mosaic in found if largest and not is_logo(mosaic, largest)]


def _is_layer(image: PlacedImage, background: PlacedImage) -> bool:
    """Return whether it is a stencil, or has a mask finer than itself or than the background."""
    mask = hard_mask(image.stream)
    if mask is None or image.order < background.order:
        return False
    finer = int(mask.Width) / image.size[0] * max(1, max(image.dpi) / max(background.dpi))
    return bool(image.stream.get("/ImageMask")) or finer >= _FINER


def _with_layers(mosaic: Mosaic, masked: list[PlacedImage], contents: Contents) -> Scan:
    box, background = mosaic.shown(), mosaic.parts[0][0]
    layers = [i for i in masked if _is_layer(i, background) and area_of(overlap(i.shown, box))]
    covered = sum(area_of(overlap(image.shown, box)) for image in layers)
    return Scan(contents, mosaic, layers if covered >= _MIN_LAYER_SHARE * mosaic.area() else [])


def find_scans(contents: Contents, root: Any) -> tuple[list[Scan], set[Reason]]:
    """Return the scans that may be converted, and the reasons why other images may not."""
    sorts: dict[Reason | None, list[PlacedImage]] = {None: []}
    for image in contents.images:
        if not image.is_mask:
            sorts.setdefault(_obstacle(image, root), []).append(image)
    masked, whole = list[PlacedImage](), list[PlacedImage]()
    for image in sorts.pop(None):
        (whole if hard_mask(image.stream) is None else masked).append(image)
    scans = [_with_layers(mosaic, masked, contents) for mosaic in _large_mosaics(whole, contents)]
    reasons = {why for why, images in sorts.items() if why and _large_mosaics(images, contents)}
    layers = {image.order for scan in scans for image in scan.layers}
    for mosaic in _large_mosaics([i for i in masked if i.order not in layers], contents):
        scans.append(Scan(contents, mosaic, []))
    toned = [s for s in scans if not all(is_bilevel(i.stream) for i, _ in s.mosaic.parts)]
    if len(toned) < len(scans) and not toned:
        reasons.add(Reason.BILEVEL)
    if not (scans or reasons):
        reasons.add(Reason.SMALL if contents.images else Reason.NO_IMAGE)
    return toned, reasons
