"""Rooms in DXF: closed polylines, and the text inside them."""

import contextlib
import functools
import io
import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import ezdxf.path
import ezdxf.recover
import ezdxf.units
import shapely
from ezdxf.document import Drawing as Document
from ezdxf.entities import DXFGraphic, Insert, LWPolyline, MText, Polyline, Text
from ezdxf.filemanagement import readfile

from ....model.errors import InputError, did_you_mean, quoted
from ...files import read_bytes
from ...ledger import Ledger, some
from ...vocabulary import vocabulary
from ..labels import Label, holders, labelled_drawing, polygon
from ..model import Choices, Drawing, check_limit, damaged

Layers = dict[str, list[shapely.Geometry]]
_CURVE_ERROR = 1e-3  # of an outline's width
logging.getLogger("ezdxf").addHandler(logging.NullHandler())


def read(path: Path, choices: Choices, ledger: Ledger) -> Drawing:
    try:
        document = _document(path, ledger)
        _check_blocks(path, document)
        layers, labels = _contents(path, document)
        units = document.header.get("$INSUNITS", 0)
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in many ways
        raise damaged(path, "DXF", error) from None
    if not layers:
        raise InputError(
            f"{path}: it has no closed polylines. Trace each room with one, as the BOUNDARY command does."
        )
    named = {
        layer: [shapes[n] for n in set(holders(path, shapes, labels)) - {-1}]
        for layer, shapes in layers.items()
    }
    listing = some(
        (f"{quoted(name)} ({len(layers[name]):,}, {len(named[name]):,} with text)" for name in layers), 60
    )
    chosen = _asked(path, choices.layers, layers, listing) or _likeliest(named)
    (ledger.read if choices.layers or len(layers) == 1 else ledger.doubt)(
        f"{path}: rooms were taken from the layer {some(map(quoted, chosen))}. Those with closed polylines "
        "are "
        f"{listing}. --layer chooses among them."
    )
    drawing = labelled_drawing(path, [shape for layer in chosen for shape in layers[layer]], labels, ledger)
    drawing.layers = {layer: layer in chosen for layer in layers}
    if 0 < units < len(ezdxf.units.METER_FACTOR) and (per_metre := ezdxf.units.METER_FACTOR[units]):
        drawing.scale = 1 / per_metre
    return drawing


def _document(path: Path, ledger: Ledger) -> Document:
    data = read_bytes(path)
    if data.startswith(b"AC10"):
        raise InputError(f"{path}: this is a DWG file under another name. Save it as DXF.")
    if b"EOF" not in data[-100:]:
        raise damaged(path, "DXF", "it has no end")
    with contextlib.suppress(Exception):  # other programs' exports often have faults that do no harm
        if len((document := readfile(path)).modelspace()):
            return document
    document, auditor = ezdxf.recover.read(io.BytesIO(re.sub(rb"(?<![ \t])[ \t]++(?=\r?\n)", b"", data)))
    if faults := len(auditor.fixes) + len(auditor.errors):
        ledger.doubt(f"{path}: it has {faults:,} faults, and was read as far as could be.")
    return document


def _check_blocks(path: Path, document: Document) -> None:
    """A small file can hold blocks within blocks that would fill the memory."""

    @functools.cache
    def size(block: str, depth: int) -> int:
        check_limit(path, "levels of nesting", depth)
        return sum(
            1 + (one.mcount * (1 + size(one.dxf.name, depth + 1)) if isinstance(one, Insert) else 0)
            for one in document.blocks.get(block) or ()
        )

    check_limit(path, "elements", size(document.modelspace().block_record.dxf.name, 0))


def _flattened(entities: Iterable[DXFGraphic], inherited: str) -> Iterator[tuple[DXFGraphic, str]]:
    """Each with its layer. A reference to another file has no content here, and is not followed."""
    for entity in entities:
        layer = inherited if (own := entity.dxf.get("layer", "0")) == "0" else own
        if not isinstance(entity, Insert):
            yield entity, layer
            continue
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            yield from _flattened([*copy.attribs, *(copy.virtual_entities() if copy.block() else ())], layer)


def _contents(path: Path, document: Document) -> tuple[Layers, list[Label]]:
    layers: Layers = defaultdict(list)
    labels, corners = list[Label](), 0
    for entity, layer in _flattened(document.modelspace(), "0"):
        if isinstance(entity, MText):
            x, y, _ = entity.dxf.insert
            labels += [Label(line.strip(), x, y) for line in entity.plain_text(split=True) if line.strip()]
        elif isinstance(entity, Text) and entity.plain_text().strip() and entity.dxftype() != "ATTDEF":
            x, y, _ = entity.ocs().to_wcs(entity.get_placement()[1])
            labels.append(Label(entity.plain_text().strip(), x, y))
        elif (
            isinstance(entity, LWPolyline)
            or isinstance(entity, Polyline)
            and (entity.is_2d_polyline or entity.is_3d_polyline)
        ):
            check_limit(path, "corners", corners + len(entity))
            outline = ezdxf.path.make_path(entity)
            width = outline.bbox().size.magnitude if len(outline) else 0
            if width and outline.start.distance(outline.end) <= _CURVE_ERROR * width:
                points = [(point.x, point.y) for point in outline.flattening(_CURVE_ERROR * width)]
                corners += len(points)
                layers[layer] += filter(None, [polygon(path, [points])])
    return {layer: shapes for layer, shapes in layers.items() if shapes}, labels


def _asked(path: Path, asked: Iterable[str], layers: Layers, listing: str) -> list[str]:
    known = {layer.casefold(): layer for layer in layers}
    for name in asked:
        if name.casefold() not in known:
            raise InputError(
                f"{path}: no layer {quoted(name)} has closed polylines. {did_you_mean(name, layers)} There "
                f"are: {listing}."
            )
    return list(dict.fromkeys(known[name.casefold()] for name in asked))


def _likeliest(named: Layers) -> list[str]:
    """The one with most labelled space, unless names say otherwise, and any others named for rooms
    elsewhere."""

    def is_for_rooms(layer: str) -> bool:
        words = vocabulary().words
        return (
            bool(named[layer])
            and words.mentions(layer, "room", "space")
            and not words.mentions(layer, "gross")
        )

    def merit(layer: str) -> tuple[bool, bool, float]:
        return (
            len(named[layer]) > 1,
            is_for_rooms(layer),
            sum(shape.area for shape in named[layer]) * len(named[layer]) ** 0.5,
        )

    best, *others = sorted(named, key=merit, reverse=True)
    chosen = [best]
    for layer in filter(is_for_rooms, others):
        taken = [shape for one in chosen for shape in named[one]]
        inside = (
            shapely.STRtree(one).query(shapely.point_on_surface(other), "within").size
            for one, other in ((taken, named[layer]), (named[layer], taken))
        )
        chosen += [layer] * (not any(inside))
    return chosen
