import csv
import json
import math
import shutil
import sys
import zipfile
from collections import Counter
from pathlib import Path

import ezdxf
import openpyxl
import pytest
import shapely
from support import DEPARTMENT, DEPARTMENT_DRAWING, page_data, result_with

import jaxalloc
from jaxalloc.formats.drawings.model import Drawing, Room
from jaxalloc.formats.drawings.neighbours import neighbours

pytestmark = pytest.mark.filterwarnings("ignore::jaxalloc.InputWarning")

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


@pytest.mark.parametrize(
    "make",
    [
        dxf,
        lambda: dxf(units=1, scale=1 / 0.0254, binary=True),
        lambda: dxf(units=0),
        lambda: dxf(units=6),
        svg,
        osm,
        imdf,
        ifc,
    ],
)
def test_one_floor_reads_the_same_in_every_format(cli, make):
    rooms, _ = converted(cli, make())
    assert {name: float(row["capacity"]) for name, row in rooms.items()} == pytest.approx(AREAS, rel=1e-3)
    assert {name: set(row["adjacent"].split("; ")) - {""} for name, row in rooms.items()} == BESIDE
    assert {name for name, row in rooms.items() if row["closed"] == "yes"} == {"C1", "103"}
    assert [float(rooms["105"][axis]) for axis in "xy"] == pytest.approx([11.5, 13.1], abs=0.03)
    assert {row["floor"] for row in rooms.values()} in ({"1"}, {"plan"})


def test_a_dxf_with_spaces_after_each_line(cli):
    Path("plan.dxf").write_text(Path(dxf()).read_text().replace("\n", "  \n"))
    assert set(converted(cli, "plan.dxf")[0]) == set(FLOOR)


ILLUSTRATED = """<!DOCTYPE svg PUBLIC "-//W3C//DTD SVG 1.1//EN" "svg11.dtd"
[<!ENTITY ns "http://www.w3.org/2000/svg">]>
<svg xmlns="&ns;" xmlns:xlink="http://www.w3.org/1999/xlink" width="100%" viewBox="0 0 200 100">
<style>.room { fill: none; stroke: #000 } .off { display: none } .label { font-size: 4px }</style>
<defs><rect id="cell" width="30" height="50"/></defs><path d=""/><switch><g>
<path class="room" d="M0,0h40v50H0z"/><text class="label" transform="matrix(1 0 0 1 9 20)">A1</text>
<a xlink:href="more.html"><use xlink:href="#cell" x="42"/></a><text x="45 48" y="20"><tspan>A</tspan>2</text>
<path class="room" d="M74 0h20a25 25 0 0 1 0 50h-20z"/><text x="80" y="20" font-size=".5em">A3</text>
<g class="off"><rect x="5" y="15" width="25" height="25"/><text x="9" y="30">old 9</text></g>
</g></switch></svg>"""
NAMED = """<svg><g id="Layer_1"><g id="A1"><rect id="rect7" width="40" height="50"/></g>
<rect x="42" width="30" height="50" data-name="A2"/>
<rect x="74" width="39.6" height="50"><title>A3</title></rect></g></svg>"""


@pytest.mark.parametrize("text", [ILLUSTRATED, NAMED], ids=["labelled", "named"])
def test_svg_as_other_programs_write_it(cli, text):
    Path("plan.svg").write_text(text)
    rooms, _ = converted(cli, "plan.svg", "--scale", "A1=20")
    assert {name: float(row["capacity"]) for name, row in rooms.items()} == pytest.approx(
        {"A1": 20, "A2": 15, "A3": 19.8}, rel=0.015
    )


def test_layers_are_listed_and_can_be_chosen(cli):
    assert '"FURNITURE" (6, 6 with text)' in converted(cli, dxf())[1]
    assert {
        row["capacity"] for row in converted(cli, dxf(), "--layer", "furniture", "--scale", 0.001)[0].values()
    } == {"0.6"}
    assert 'Did you mean "A-POLY"' in cli("convert", dxf(), "no", "--layer", "A-POLI").err


def test_a_drawing_with_no_scale_asks_for_one(cli):
    ran = cli("convert", svg(stated=False), "out")
    assert ran.status == 2 and "--scale" in ran.err and not Path("out").exists()
    for scale in ("0.05", "104=16"):
        assert float(
            converted(cli, "plan.svg", "--scale", scale, "--floor", "2")[0]["101"]["capacity"]
        ) == pytest.approx(20)


@pytest.mark.parametrize(
    "name, floors, areas",
    [
        ("AC11-Institute-Var-2-IFC.ifc", [17, 18, 22, 22, 3], {"001": 24.64, "207": 37.84, "402": 201.78}),
        ("duplex.ifc", [10, 10, 1], {"A102": 30.142, "B104": 3.998}),
        ("AC20-FZK-Haus.ifc", [6, 1], {"4": 21.41, "6": 16.305}),
        ("2013-10-09-Clinic-Design-v14-WORKING-01.xlsx", [155, 107, 6, 1], {"1A01": 19.767, "1E18": 15.554}),
        ("2016-02-29-Dormitory-COBie.xlsx", [28, 34, 1], {"204": 4.356, "213": 18.965}),
        ("caserne.geojson", [47, 4, 1, 6], {"H&M": 716, "Au Vieux Campeur": 265}),
        ("VE-2.svg", [38], {"229-4": 9}),
    ],
)
def test_the_public_files_have_their_true_counts(cli, plans, name, floors, areas):
    rooms, _ = converted(cli, plans / name, "--scale", "229-4=9")
    assert list(Counter(row["floor"] for row in rooms.values()).values()) == floors
    assert {room: float(rooms[room]["capacity"]) for room in areas} == pytest.approx(areas, rel=1e-3)
    Path("out/entities.csv").write_text("name,size\nAnn,5\n")
    read = jaxalloc.read("out", drawings=plans / name)
    assert [area.name for area in read.areas] == list(rooms) and "@" not in Path("out/areas.csv").read_text(
        "utf-8"
    )
    assert sum(bool(outline.area) for outline in read.outlines) == len(rooms) * (not name.endswith("xlsx"))


@pytest.mark.parametrize(
    "name, distinct, twice", [("floor8.svg", 69, "H863 (3 times)"), ("floor9.svg", 84, "H961-27 (2 times)")]
)
def test_no_public_label_is_lost_in_silence(cli, plans, name, distinct, twice):
    rooms, said = converted(cli, plans / name, "--scale", 0.07)
    shared = (
        next(line for line in said.splitlines() if "several numbers" in line).rpartition(": ")[2].rstrip(".")
    )
    labels = {room.partition(" (")[0] for room in rooms} | set(shared.replace(", ", " / ").split(" / "))
    assert sum(any(map(str.isdigit, label)) for label in labels) == distinct and twice in said


def test_cobie_in_square_feet(cli):
    book = openpyxl.Workbook()
    sheets = {
        "Facility": [["Name", "AreaUnits"], ["North", "squarefeet"]],
        "Floor": [["Name"], ["L1"]],
        "Space": [
            ["Name", "FloorName", "Category", "GrossArea", "NetArea"],
            ["1", "L1", "13-1: Office", 200, "n/a"],
            ["2", "L1", "Restroom", 110, "100"],
        ],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("cobie.xlsx")
    assert [(row["capacity"], row["closed"]) for row in converted(cli, "cobie.xlsx")[0].values()] == [
        ("18.581", "no"),
        ("9.29", "yes"),
    ]


def tables(areas, rules="kind,subject,target\n"):
    Path("in").mkdir()
    for name, text in {
        "entities": "name,size,current\nAnn,9,101\nBo,9,102\n",
        "areas": areas,
        "constraints": rules,
    }.items():
        if text:
            Path("in", f"{name}.csv").write_text(text)


def test_the_tables_win_and_every_mismatch_is_told(cli):
    tables(
        "name,capacity,adjacent,x,y\n101,20,,,\n102,18,999,,\nc1,14.4,,,\n104,16,101,105.2,100\n999,9,,0,0\n",
        "kind,subject,target\ndistance,Ann,Bo\n",
    )
    said = cli("check", "in", "--drawing", svg(stated=False)).err
    assert (
        "nobody goes there: 105." in said
        and "in no drawing: 999." in said
        and "102 (18.0 m² listed, 15.0 drawn)." in said
    )
    areas = {area.name: area for area in jaxalloc.read("in", drawings="plan.svg").areas}
    assert {name: set(area.adjacent) for name, area in areas.items() if area.adjacent} == {
        "101": {"c1"},
        "102": {"999"},
        "c1": {"101"},
        "104": {"101"},
    }
    assert (areas["102"].capacity, float(areas["101"].x), float(areas["101"].y), float(areas["104"].x)) == (
        18,
        102,
        111.1,
        105.2,
    )


def test_room_numbers_that_repeat_are_matched_by_floor(cli):
    tables("name,capacity,floor\n101,20,1\n102,15,1\n105,15,1\n105,60,2\n")
    instance = jaxalloc.read("in", drawings=[dxf("level 2.dxf", scale=2000), dxf("level 1.dxf")])
    assert {one.area: round(shapely.Polygon(one.rings[0]).area) for one in instance.outlines if one.area} == {
        "101": 20,
        "102": 15,
        "105 (floor 1)": 15,
        "105 (floor 2)": 60,
    }
    alone = jaxalloc.read("in", drawings="level 2.dxf")
    assert "105 (floor 2)" in {one.area for one in alone.outlines}


def test_a_staff_list_and_a_drawing_are_enough(cli):
    tables("")
    assert cli("check", "in", "--drawing", osm(), "--save-mapping", "m.toml").status == 0
    for mapping in (None, "m.toml"):
        instance = jaxalloc.read("in", drawings="plan.geojson", mapping=mapping)
        assert (
            instance.today == (0, 1)
            and [area.closed for area in instance.areas].count(True) == 2
            and len(instance.outlines) == 6
        )


def test_a_result_keeps_its_outlines(cli):
    shutil.copy(DEPARTMENT_DRAWING, "d.geojson")
    instance = jaxalloc.read(DEPARTMENT, drawings="d.geojson")
    result_with(instance, [instance.today]).save("r")
    Path("d.geojson").unlink()
    assert jaxalloc.load("r").instance.outlines == instance.outlines and cli("report", "r").status == 0
    assert "Repeat --drawing" in cli("explain", DEPARTMENT, "r").err
    assert all(page_data("r/report/report.html")["estate"]["rooms"]["outline"])
    assert not [remark for remark in instance.account.remarks if remark.sort == "doubtful"]


@pytest.mark.parametrize("turn", [0, 17, 45])
def test_neighbours_in_a_large_grid(turn):
    """Rows of rooms stand back to back, with no corridor drawn between the pairs."""
    rooms = {}
    for row, column in ((row, column) for row in range(20) for column in range(30)):
        x, y = 3.2 * column, 5.2 * row + 2 * (row // 2) + 5 * (row // 10)
        rooms[row, column] = Room(
            f"{row} {column}", shapely.affinity.rotate(shapely.box(x, y, x + 3, y + 5), turn, (0, 0))
        )
    found = neighbours(Drawing(Path(), list(rooms.values())))
    for (row, column), room in rooms.items():
        near = [
            (row, column - 1),
            (row, column + 1),
            *((other, column) for other in (row - 1, row + 1) if other // 10 == row // 10),
        ]
        assert set(found[room]) == {rooms[place] for place in near if place in rooms}


def nested_blocks():
    document = ezdxf.new()
    for level in range(12):
        block = document.blocks.new(f"b{level}")
        for _ in range(10 * bool(level)):
            block.add_blockref(f"b{level - 1}", (0, 0))
    document.modelspace().add_blockref("b11", (0, 0))
    document.saveas("bad.dxf")
    return Path("bad.dxf").read_text()


COPIES = "".join(f'<g id="g{n + 1}">' + f'<use href="#g{n}"/>' * 10 + "</g>" for n in range(12))
BAD = {
    "an outside entity": (
        "svg",
        lambda: '<!DOCTYPE svg [<!ENTITY x SYSTEM "secret.txt">]><svg><text>&x;</text></svg>',
        "not followed",
    ),
    "entities of entities": (
        "svg",
        lambda: '<!DOCTYPE svg [<!ENTITY a "a"><!ENTITY b "&a;&a;">]><svg/>',
        "not followed",
    ),
    "deep groups": ("svg", lambda: "<svg>" + "<g>" * 5000, "levels of nesting"),
    "copies of copies": ("svg", lambda: f'<svg><rect id="g0"/>{COPIES}</svg>', "elements"),
    "a copy of itself": ("svg", lambda: '<svg><g id="a"><use href="#a"/></g></svg>', "levels of nesting"),
    "too many corners": ("svg", lambda: f'<svg><polygon points="{"1,2 " * 1_000_001}"/></svg>', "corners"),
    "half an SVG": ("svg", lambda: Path(svg()).read_text()[:700], "damaged"),
    "no labels": ("svg", lambda: '<svg><rect width="9" height="9"/></svg>', "no closed outline has text"),
    "blocks of blocks": ("dxf", nested_blocks, "elements"),
    "half a DXF": ("dxf", lambda: Path(dxf()).read_text()[:-3000], "damaged"),
    "half an IFC": ("ifc", lambda: Path(ifc()).read_text()[:-3000], "cut short"),
    "rubbish in an IFC": ("ifc", lambda: "ISO-10303-21;\nnonsense(((;\nEND-ISO-10303-21;", "damaged"),
    "deep JSON": ("geojson", lambda: "[" * 100_000, "damaged"),
    "no number": ("geojson", lambda: Path(osm()).read_text().replace("10.0", "NaN,", 1), "damaged"),
    "a list": ("geojson", lambda: "[1, 2]", "damaged"),
    "DWG": ("dwg", lambda: "AC1032", "save it as DXF"),
    "PDF": ("pdf", lambda: "%PDF", "save it as SVG"),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_drawing_is_refused_with_its_cause(cli, case):
    suffix, text, cause = BAD[case]
    Path(f"bad.{suffix}").write_text(text())
    ran = cli("convert", f"bad.{suffix}", "out")
    assert ran.status == 2 and f"bad.{suffix}" in ran.err and cause in ran.err and not Path("out").exists()


@pytest.mark.parametrize("make, library", [(dxf, "ezdxf.path"), (ifc, "ifcopenshell")])
def test_without_the_extra_it_says_what_to_install(cli, monkeypatch, make, library):
    path = make()
    monkeypatch.setitem(sys.modules, library, None)
    monkeypatch.delitem(sys.modules, "jaxalloc.formats.drawings.readers.dxf", raising=False)
    assert 'pip install ".[drawings]"' in cli("convert", path, "out").err
