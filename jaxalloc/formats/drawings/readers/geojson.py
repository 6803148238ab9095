"""Rooms in GeoJSON: OpenStreetMap's indoor tags, IMDF's units, or else every polygon."""

import io
import json
import math
import re
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from ....model.errors import InputError
from ....model.limits import FILE_BYTES
from ...files import read_bytes
from ...ledger import Ledger, some
from ...stored.results import Json
from ...text import decode
from ..labels import polygon
from ..model import Choices, Drawing, Room, check_limit, damaged

_IMDF_FILES = ("unit.geojson", "level.geojson")
_EQUATOR, _ECCENTRICITY_SQUARED = 6_378_137, 0.00669438  # WGS 84
_WIDEST_IN_DEGREES = 0.05  # a room that is wider is not in degrees


def read(path: Path, _: Choices, ledger: Ledger) -> Drawing:
    try:
        documents = [json.loads(decode(data, path, "utf-8")) for data in _contents(path, ledger)]
        features = [one for document in documents for one in document.get("features", [document])]
        drawing = _drawing(path, features, ledger)
        _project(drawing, json.dumps(documents[0].get("crs", "")), ledger)
    except InputError:
        raise
    except (
        ValueError,
        KeyError,
        TypeError,
        AttributeError,
        IndexError,
        OverflowError,
        RecursionError,
        zipfile.BadZipFile,
    ) as error:
        raise damaged(
            path, "GeoJSON", f"it lacks {error}" if isinstance(error, KeyError) else error
        ) from None
    return drawing


def _contents(path: Path, ledger: Ledger) -> Iterator[bytes]:
    """IMDF keeps its floors in a second file."""
    if path.suffix.lower() == ".zip":
        archive = zipfile.ZipFile(io.BytesIO(read_bytes(path)))
        members = [member for member in archive.infolist() if Path(member.filename).name in _IMDF_FILES]
        if not members or sum(member.file_size for member in members) > FILE_BYTES:
            raise InputError(
                f"{path}: an IMDF archive must have a unit.geojson, of at most {FILE_BYTES >> 20} MB."
            )
        yield from map(archive.read, members)
    elif path.is_dir() or path.name == _IMDF_FILES[0]:
        units, levels = ((path if path.is_dir() else path.parent) / name for name in _IMDF_FILES)
        yield read_bytes(units)
        if levels.is_file():
            ledger.read(f"{levels}: read for the names of floors.")
            yield read_bytes(levels)
    else:
        yield read_bytes(path)


def _text(value: Json) -> str:
    """IMDF gives a name in each language."""
    value = value.get("en") or next(iter(value.values()), "") if isinstance(value, dict) else value
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


def _tags(feature: Json) -> dict[str, str]:
    own = feature.get("properties") or {}
    tags = own | (own["tags"] if isinstance(own.get("tags"), dict) else {})
    sort = (
        feature.get("feature_type")
        or tags.get("feature_type")
        or "unit" * ("level_id" in tags and "category" in tags)
    )
    return {str(key).casefold(): _text(value) for key, value in tags.items()} | {"feature_type": str(sort)}


def _drawing(path: Path, features: list[Json], ledger: Ledger) -> Drawing:
    check_limit(path, "elements", len(features))
    tagged = [(feature, _tags(feature)) for feature in features]
    levels = {
        str(feature.get("id")): tags.get("short_name") or tags.get("name") or tags.get("ordinal", "")
        for feature, tags in tagged
        if tags["feature_type"] == "level"
    }
    is_plain = not any(tags.get("indoor") == "room" or tags["feature_type"] == "unit" for _, tags in tagged)
    drawing, corners, flat, tall = Drawing(path, []), 0, [], []
    for feature, tags in tagged:
        is_room = is_plain or tags.get("indoor") == "room" or tags["feature_type"] == "unit"
        if not is_room and tags.get("indoor") not in ("corridor", "area"):
            continue
        parts = _polygons(feature.get("geometry") or {})
        corners += sum(len(ring) for rings in parts for ring in rings)
        check_limit(path, "corners", corners)
        shapes = [shape for rings in parts if (shape := polygon(path, rings))]
        names = [tags[key] for key in ("ref", "number", "room_number", "name", "alt_name") if tags.get(key)]
        if not shapes:
            flat += ["".join(names[:1]) or str(feature.get("id", "unnamed"))] * is_room
            continue
        uses = [
            tags.get(key, "").replace("_", " ")
            for key in ("room", "category", "use", "type", "amenity", "highway")
        ]
        uses = (
            ["stairs"] * (tags.get("stairs") == "yes")
            + (uses if any(uses) else names[1:])
            + ["corridor"] * (not is_room)
        )
        level = (
            tags.get("level")
            or tags.get("floor")
            or levels.get(tags.get("level_id", ""), tags.get("level_id", ""))
        )
        lowest, *above = _floors(level)
        room = Room("".join(names[:1]), shapely.union_all(shapes), lowest, "", None, uses, names[1:])
        (drawing.rooms if is_room else drawing.background).append(room)
        drawing.background += [replace(room, floor=floor) for floor in above]
        tall += [room.name or room.use or "unnamed"] * bool(above and is_room)
    if not drawing.rooms:
        raise InputError(f"{path}: it has no rooms. They are polygons with indoor=room, or IMDF's units.")
    doubts = {
        "nothing has indoor=room or is an IMDF unit, so every polygon was taken as a room": is_plain,
        f"rooms that are no polygon were left out: {some(flat)}": flat,
        f"rooms on several levels were put on their lowest: {some(tall)}": tall,
    }
    for doubt in filter(doubts.__getitem__, doubts):
        ledger.doubt(f"{path}: {doubt}.")
    return drawing


def _polygons(geometry: Json) -> list[Json]:
    if geometry.get("type") == "Polygon":
        return [geometry["coordinates"]]
    return geometry["coordinates"] if geometry.get("type") == "MultiPolygon" else []


def _floors(level: str) -> list[str]:
    """From 1, 0;1 or 0-2."""
    if span := re.fullmatch(r"(-?\d{1,2})-(-?\d{1,2})", level):
        low, high = sorted(map(int, span.groups()))
        return list(map(str, range(low, high + 1)))
    parts = [part.strip() for part in level.split(";")[:100]]
    return (
        sorted(parts, key=float) if all(re.fullmatch(r"-?\d+(\.\d+)?", part) for part in parts) else [level]
    )


def _project(drawing: Drawing, crs: str, ledger: Ledger) -> None:
    """To metres, and turned so that most walls run along the axes."""
    rooms = [*drawing.rooms, *drawing.background]
    shapes = np.array([room.shape for room in rooms])
    bounds = shapely.bounds(shapes)
    origin, width = np.median(bounds[:, :2], axis=0), np.median(bounds[:, 2] - bounds[:, 0])
    if (np.abs(bounds) <= (180, 90, 180, 90)).all() and width < _WIDEST_IN_DEGREES:
        latitude = math.radians(origin[1])
        flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
        across = math.radians(_EQUATOR) / math.sqrt(flattening)
        metres = across * np.array([math.cos(latitude), (1 - _ECCENTRICITY_SQUARED) / flattening])
    elif "3857" in crs:
        metres = np.full(2, 1 / math.cosh(origin[1] / _EQUATOR))
    else:
        metres = np.ones(2)
        ledger.doubt(f"{drawing.path}: its coordinates are not degrees, and were taken as metres.")
    corners, shape = shapely.get_coordinates(shapes, return_index=True)
    walls = (np.diff(corners, axis=0) * metres)[shape[1:] == shape[:-1]] @ (1, 1j)
    turn = np.angle((np.abs(walls) * np.exp(4j * np.angle(walls))).sum()) / 4
    turning = np.array([[math.cos(turn), -math.sin(turn)], [math.sin(turn), math.cos(turn)]])
    for room, moved in zip(
        rooms, shapely.transform(shapes, lambda points: (points - origin) * metres @ turning), strict=True
    ):
        room.shape = moved
