"""Rooms in SVG: shapes, and the labels inside them. It has no scale."""

import functools
import io
import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from xml.parsers import expat

import svgelements

from ....model.errors import InputError
from ...files import read_bytes
from ...ledger import Ledger
from ..labels import Label, labelled_drawing, polygon
from ..model import Choices, Drawing, check_limit, damaged

_SVG, _MARK = "{http://www.w3.org/2000/svg}", "data-jaxalloc-label"
_NOT_DRAWN = {
    "image",
    "script",
    "foreignObject",
    "metadata",
    "marker",
    "mask",
    "pattern",
    "clipPath",
    "filter",
}
_NAMING = ("data-name", "data-room", "{http://www.inkscape.org/namespaces/inkscape}label", "id")
_OWN_NAME, _MADE_UP = (
    "data-jaxalloc-name",
    re.compile(r"(rect(angle)?|path|poly\w+|circle|ellipse|vector|g|group|layer|svg)[-_ \d]*", re.IGNORECASE),
)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?")
_LONGEST_ENTITY, _STEPS_ON_A_CURVE = 100, 8
_LETTER_WIDTH, _LETTER_HEIGHT = 0.55, 0.7  # of a font's size


def read(path: Path, _: Choices, ledger: Ledger) -> Drawing:
    data = read_bytes(path)
    try:
        _check_markup(path, data)
        root = ElementTree.fromstring(data)
        if _kind(root) != "svg":
            raise ValueError(f"it begins with <{_kind(root)}>")
        _name_shapes(root)
        texts = _mark_texts(root, {})
        _check_copies(path, root)
        picture = svgelements.SVG.parse(io.BytesIO(ElementTree.tostring(root)), on_error="raise")
        shapes, labels, own_names = [], [], []
        for element in (one for one in picture.elements() if isinstance(one, svgelements.Shape)):
            if element.values.get("visibility") in ("hidden", "collapse"):
                continue
            if (mark := element.values.get(_MARK)) is not None:
                x, y = abs(svgelements.Path(element)).first_point
                labels += [Label(text, x, -y) for text in texts[int(mark)]]
                continue
            name = element.values.get("attributes", {}).get(_OWN_NAME)
            for shape in filter(None, (polygon(path, [ring]) for ring in _rings(element))):
                shapes.append(shape)
                if name:
                    own_names.append(Label(name, *shape.point_on_surface().coords[0]))
    except InputError:
        raise
    except Exception as error:  # a damaged file fails in many ways
        raise damaged(path, "SVG", error) from None
    if own_names and not labels:
        ledger.doubt(f"{path}: it has no text, so shapes were named by their own names and ids.")
    return labelled_drawing(path, shapes, labels or own_names, ledger)


def _kind(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _check_markup(path: Path, data: bytes) -> None:
    """Before any tree is built. Illustrator declares short entities of its own, which do no harm."""
    parser, counts = expat.ParserCreate(), {"levels of nesting": 0, "elements": 0, "corners": 0}

    def declared(name: str, is_parameter: int, value: str | None, *_: object) -> None:
        if is_parameter or value is None or "&" in value or len(value) > _LONGEST_ENTITY:
            raise InputError(
                f"{path}: it declares the XML entity {name}, which is not followed. Save it as plain SVG."
            )

    def start(_: str, attributes: dict[str, str]) -> None:
        for what, more in zip(counts, (1, 1, _corners(attributes)), strict=True):
            counts[what] += more
            check_limit(path, what, counts[what])

    def end(_: str) -> None:
        counts["levels of nesting"] -= 1

    parser.EntityDeclHandler, parser.StartElementHandler, parser.EndElementHandler = declared, start, end
    parser.Parse(data, True)


def _corners(attributes: dict[str, str]) -> int:
    return _NUMBER.subn("", attributes.get("d", "") + attributes.get("points", ""))[1] // 2


def _check_copies(path: Path, root: Element) -> None:
    """A small file can copy copies until they would fill the memory. Links out of the file are dropped."""
    by_id = {f"#{element.get('id')}": element for element in root.iter()}

    @functools.cache
    def size(element: Element, depth: int) -> tuple[int, int]:
        check_limit(path, "levels of nesting", depth)
        links = [key for key in element.attrib if key.endswith("href")]
        copied = [
            by_id[element.attrib[key]]
            for key in links
            if element.attrib[key] in by_id and _kind(element) == "use"
        ]
        for key in () if copied else links:
            del element.attrib[key]
        parts = [size(child, depth + 1) for child in (*element, *copied)]
        return 1 + sum(part[0] for part in parts), _corners(element.attrib) + sum(part[1] for part in parts)

    for what, count in zip(("elements", "corners"), size(root, 0), strict=True):
        check_limit(path, what, count)


def _name_shapes(root: Element) -> None:
    """By a title, a name or an id of their own, or of a group that holds nothing else."""
    for element in root.iter():
        parts = [child for child in element if _kind(child) != "title"]
        titles = ((child.text or "").strip() for child in element if _kind(child) == "title")
        names = (*titles, *(element.get(key, "") for key in (*_NAMING, _OWN_NAME)))
        if name := next((name for name in names if name and not _MADE_UP.fullmatch(name)), ""):
            (parts[0] if len(parts) == 1 else element).set(_OWN_NAME, name)


def _styled(element: Element, inherited: dict[str, str]) -> dict[str, str]:
    declared = (part.partition(":") for part in element.get("style", "").split(";"))
    own = element.attrib | {name.strip(): value.strip() for name, _, value in declared}
    return inherited | {name: own[name] for name in ("font-size", "text-anchor") if name in own}


def _mark_texts(
    parent: Element, style: dict[str, str], texts: list[list[str]] | None = None
) -> list[list[str]]:
    """Puts a point in the middle of each text's place, which is then transformed as any shape is."""
    texts, style = [] if texts is None else texts, _styled(parent, style)
    parent[:] = [child for child in parent if _kind(child) not in _NOT_DRAWN]
    for element in parent:
        if _kind(element) != "text":
            _mark_texts(element, style, texts)
            continue
        lines, first = (
            _lines(element),
            next((span for span in element.iter() if (span.text or "").strip()), element),
        )
        own = _styled(first, _styled(element, style))
        x, y, size = (
            float((_NUMBER.findall(text) or [0])[0])
            for text in (
                first.get("x") or element.get("x", ""),
                first.get("y") or element.get("y", ""),
                own.get("font-size", ""),
            )
        )
        way = {"middle": 0, "end": -1}.get(own.get("text-anchor", ""), 1)
        x, y = (
            x + way * size * _LETTER_WIDTH * len((first.text or "").strip()) / 2,
            y - size * _LETTER_HEIGHT / 2,
        )
        element[:], element.text, element.tag = [], None, f"{_SVG}line"
        element.attrib.update(
            {"x1": str(x), "y1": str(y), "x2": str(x + 1), "y2": str(y), _MARK: str(len(texts))}
        )
        texts.append(lines)
    return texts


def _lines(text: Element) -> list[str]:
    """A number that runs over two lines, as 229 over -4, is one."""
    whole, height = text.text or "", text.get("y")
    for span in text:
        is_new_line = span.get("y", height) != height or "dy" in span.attrib or "line" in span.attrib.values()
        whole += "\0" * is_new_line + "".join(span.itertext()) * (_kind(span) != "title") + (span.tail or "")
        height = span.get("y", height)
    joined = re.sub(r"\s*\0\s*(?=[-./]\w)|(?<=\w[-/])\s*\0\s*", "", whole)
    return [" ".join(line.split()) for line in joined.split("\0") if line.strip()]


def _rings(element: svgelements.Shape) -> Iterator[list[tuple[float, float]]]:
    """Of each part that is closed or filled, with y upwards."""
    is_filled = element.fill is not None and element.fill.value is not None
    for part in abs(svgelements.Path(element)).as_subpaths():
        points = []
        for segment in part:
            steps = 1 if isinstance(segment, svgelements.Move | svgelements.Linear) else _STEPS_ON_A_CURVE
            points += [segment.point(step / steps) for step in range(1, steps)] + [segment.end]
        if points and (is_filled or points[0] == points[-1]):
            yield [(point.x, -point.y) for point in points if point is not None]
