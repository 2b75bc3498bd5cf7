"""A picture of the floor to draw the hall over: a PNG or JPEG image, or the lines of a DXF."""

from __future__ import annotations

import io
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from srflp import InputError
from srflp.app.edits import amount
from srflp.app.plant import State
from srflp.app.sources import encoded
from srflp.support.amounts import LARGEST, SMALLEST
from srflp.support.arrays import Floats
from srflp.support.paths import blaming

SUFFIXES = (".png", ".jpg", ".jpeg", ".dxf")
_MOST_LINES, _MOST_PIXELS = 100_000, 80_000_000
_TURNED = (5, 6, 7, 8)  # the orientations of a photo that a browser gives a quarter turn
_ACROSS = 20_000  # steps, to which a drawing's points are rounded


def with_backdrop(name: str, data: bytes, hall_width: float) -> dict[str, Any]:
    """Return the changes to a state. An image is as wide as the hall until it is measured."""
    with blaming(name):
        if name.lower().endswith(".dxf"):
            picture, (x, y), (width, height) = _drawing(data)
        else:
            picture, shape = _image(data)
            x, y, width, height = 0.0, 0.0, hall_width, hall_width * shape
    frame = {"name": name, "x": x, "y": y, "width": width, "shape": height / width}
    return {"picture": picture, "backdrop": frame}


def place_backdrop(state: State, frame: Mapping[str, Any] | None) -> dict[str, Any]:
    """Give its lower left corner and its width on the plan, or take it away."""
    if frame is None:
        return {"picture": None, "backdrop": None}
    least = {"x": -LARGEST, "y": -LARGEST, "width": SMALLEST}
    values = {key: amount(f"the picture's {key}", x, least[key]) for key, x in frame.items()}
    return {"backdrop": state["backdrop"] | values}


def _image(data: bytes) -> tuple[dict[str, str], float]:
    from PIL import ExifTags, Image

    try:
        with Image.open(io.BytesIO(data), formats=("PNG", "JPEG")) as image:
            (width, height), kind = image.size, Image.MIME[image.format or ""]
            if kind != "image/png" and image.getexif().get(ExifTags.Base.Orientation) in _TURNED:
                width, height = height, width
            image.verify()
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        raise InputError("this is no PNG or JPEG image, or it is damaged or too large") from None
    if width * height > _MOST_PIXELS:
        raise InputError(f"an image may have {_MOST_PIXELS:,} pixels, not {width * height:,}")
    return {"type": kind, "data": encoded(data)}, height / width


def _drawing(data: bytes) -> tuple[dict[str, str], list[float], list[float]]:
    """Return it as an SVG of our own making, with its lower left corner and its size."""
    try:
        lines = list(islice(_lines(data), _MOST_LINES + 1))
    except Exception:  # ezdxf has many kinds
        raise InputError("this is no DXF drawing, or it is damaged") from None
    if len(lines) > _MOST_LINES:
        raise InputError(f"a drawing may have {_MOST_LINES:,} lines; save the walls' layers alone")
    points = np.vstack(lines or [np.zeros((1, 2))])
    low, size = points.min(axis=0), np.ptp(points, axis=0)
    if not (np.isfinite(size).all() and size.all()):
        raise InputError("the drawing has no lines that span an area")
    scale = _ACROSS / size.max()
    width, height = (size * scale).tolist()
    steps = (((own - low) * scale * [1, -1] + [0, height]).round().astype(int) for own in lines)
    path = "".join("M" + " ".join(map(str, own.ravel().tolist())) for own in steps)
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.1f} {height:.1f}"><path '
        f'fill="none" stroke="#1d2935" vector-effect="non-scaling-stroke" d="{path}"/></svg>'
    )
    return {"type": "image/svg+xml", "data": encoded(svg.encode())}, low.tolist(), size.tolist()


def _lines(data: bytes) -> Iterator[Floats]:
    from ezdxf import disassemble, recover

    space = recover.read(io.BytesIO(data))[0].modelspace()
    for shape in disassemble.to_primitives(disassemble.recursive_decompose(space)):
        if shape.path and shape.entity.dxftype() not in ("TEXT", "MTEXT", "ATTRIB", "ATTDEF"):
            for path in shape.path.sub_paths():
                yield np.array([(point.x, point.y) for point in path.flattening(np.inf, 8)])
