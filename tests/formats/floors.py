"""One small floor, drawn in every format."""

import csv
import json
import math
import zipfile
from pathlib import Path

import ezdxf
import pytest

# Left, bottom, right and top, in metres. 104 meets 103 at a corner alone, and 105 is across a yard.
FLOOR = {
    "101": (0, 2.2, 4, 7.2, "Office"),
    "102": (4.2, 2.2, 7.2, 7.2, "Büro"),
    "C1": (0, 0, 7.2, 2, "Corridor"),
    "103": (0, -4.2, 3, -0.2, "WC"),
    "104": (3.2, -8.4, 7.2, -4.4, "Lab"),
    "105": (10, 2.2, 13, 7.2, "Office"),
}
AREAS = {"101": 20, "102": 15, "C1": 14.4, "103": 12, "104": 16, "105": 15}
BESIDE = {
    "101": {"102", "103", "C1"},
    "102": {"101", "C1"},
    "C1": {"101", "102", "103"},
    "103": {"101", "C1"},
    "104": set(),
    "105": set(),
}


def corners(name, scale=1):
    left, bottom, right, top = (scale * value for value in FLOOR[name][:4])
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def middle(name, scale=1):
    return tuple(sum(axis) / 4 for axis in zip(*corners(name, scale), strict=True))


def dxf(path="plan.dxf", units=4, scale=1000, binary=False):
    """With a sheet's frame, labelled desks, a label as a block's attribute, and a room inside a block."""
    document = ezdxf.new(units=units)
    space, wing = document.modelspace(), document.blocks.new("wing")
    document.blocks.new("tag").add_attdef("NUMBER")
    space.add_lwpolyline(
        [(x * scale, y * scale) for x, y in ((-20, -20), (30, -20), (30, 30), (-20, 30))],
        close=True,
        dxfattribs={"layer": "FRAME"},
    )
    for name, (*_, use) in FLOOR.items():
        (wing if name == "105" else space).add_lwpolyline(
            corners(name, scale), close=True, dxfattribs={"layer": "0" if name == "105" else "A-POLY"}
        )
        x, y = middle(name, scale)
        desk = [
            (x + dx * scale, y + dy * scale)
            for dx, dy in ((-0.5, -0.3), (0.5, -0.3), (0.5, 0.3), (-0.5, 0.3))
        ]
        space.add_lwpolyline(desk, close=True, dxfattribs={"layer": "FURNITURE"})
        if name == "101":
            space.add_blockref("tag", (x, y)).add_attrib("NUMBER", name, (x, y))
            space.add_text(use).set_placement((x, y))
        else:
            space.add_mtext(f"{{\\fArial|b1;{use}}}\\P{name}").set_location((x, y))
    space.add_blockref("wing", (0, 0), dxfattribs={"layer": "A-POLY"})
    document.saveas(path, fmt="bin" if binary else "asc")
    return path


def svg(path="plan.svg", stated=True):
    parts = '<rect x="-50" y="-200" width="400" height="400" fill="none"/><image href="wall.png"/>'
    for name, (*_, use) in FLOOR.items():
        x, y = middle(name, 10)
        lines = [name, use, *["15,0 m²"] * (stated and name == "102")]
        spans = "".join(f'<tspan x="{x}" dy="1">{line}</tspan>' for line in lines)
        points = " ".join(f"{x},{-y}" for x, y in corners(name, 10))
        parts += f'<polygon points="{points}"/><text y="{-y}" font-size="2">{spans}</text>'
    group = f'<g transform="translate(9 300) scale(2)">{parts}</g>'
    Path(path).write_text(f'<svg xmlns="http://www.w3.org/2000/svg">{group}</svg>', "utf-8")
    return path


def features(properties):
    """At 60° north, and turned by 30°. There, a degree is 55,800 m across and 111,412 m up."""

    def degrees(x, y):
        turned = complex(x, y) * complex(math.sqrt(3) / 2, 0.5)
        return [10 + turned.real / 55_800, 60 + turned.imag / 111_412]

    return [
        {
            "type": "Feature",
            "geometry": {
                "type": "Polygon",
                "coordinates": [[degrees(*point) for point in (corners(name) * 2)[:5]]],
            },
        }
        | properties(name, use)
        for name, (*_, use) in FLOOR.items()
    ]


def osm():
    Path("plan.geojson").write_text(
        json.dumps(
            {
                "features": features(
                    lambda name, use: {"properties": {"indoor": "room", "ref": name, "room": use, "level": 1}}
                )
            }
        )
    )
    return "plan.geojson"


def imdf():
    categories = {"Corridor": "walkway", "WC": "restroom.female"}
    units = features(
        lambda name, use: {
            "feature_type": "unit",
            "properties": {"name": {"de": name}, "category": categories.get(use, "office"), "level_id": "a1"},
        }
    )
    with zipfile.ZipFile("venue.zip", "w") as archive:
        archive.writestr("unit.geojson", json.dumps({"features": units}))
        archive.writestr(
            "level.geojson",
            json.dumps(
                {
                    "features": [
                        {"id": "a1", "feature_type": "level", "properties": {"short_name": {"en": "1"}}}
                    ]
                }
            ),
        )
    return "venue.zip"


def ifc():
    """In feet and square feet, which is how it states the area of 101."""
    from ifcopenshell.api import aggregate, context, geometry, project, pset, root, unit

    model = project.create_file("IFC4")
    parents = [
        root.create_entity(model, kind, name=name)
        for kind, name in (("IfcProject", "P"), ("IfcBuilding", "North"), ("IfcBuildingStorey", "1"))
    ]
    unit.assign_unit(model, [unit.add_conversion_based_unit(model, name) for name in ("foot", "square foot")])
    body = context.add_context(
        model, "Model", "Body", "MODEL_VIEW", parent=context.add_context(model, "Model")
    )
    for parent, child in zip(parents, parents[1:], strict=False):
        aggregate.assign_object(model, [child], parent)
    for name, (*_, use) in FLOOR.items():
        space = root.create_entity(model, "IfcSpace", name=name)
        space.LongName = use
        aggregate.assign_object(model, [space], parents[-1])
        geometry.edit_object_placement(model, space)
        outline = [tuple(map(float, point)) for point in corners(name)]
        geometry.assign_representation(
            model, space, geometry.add_slab_representation(model, body, 3, polyline=outline)
        )
        if name == "101":
            areas = {"GrossFloorArea": 240.0, "NetFloorArea": 215.278}
            pset.add_qto(model, space, "Qto_SpaceBaseQuantities").Quantities = [
                model.createIfcQuantityArea(title, AreaValue=area) for title, area in areas.items()
            ]
    model.write("plan.ifc")
    return "plan.ifc"


def converted(cli, path, *flags):
    ran = cli("convert", path, "out", "--overwrite", *flags)
    assert ran.status == 0, ran.err
    with Path("out/areas.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["name"]: row for row in csv.DictReader(file)}, ran.err + ran.out


def assert_is_the_floor(rooms):
    assert {name: float(row["capacity"]) for name, row in rooms.items()} == pytest.approx(AREAS, rel=1e-3)
    assert {name: set(row["adjacent"].split("; ")) - {""} for name, row in rooms.items()} == BESIDE
    assert {name for name, row in rooms.items() if row["closed"] == "yes"} == {"C1", "103"}
