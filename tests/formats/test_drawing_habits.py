"""The same floor, drawn with the habits of real offices and programs."""

import json
from pathlib import Path

import ezdxf
import pytest
import shapely
from formats.floors import AREAS, FLOOR, assert_is_the_floor, converted, corners, dxf, features, middle

import jaxalloc

pytestmark = pytest.mark.filterwarnings("ignore::jaxalloc.InputWarning")
ROOMS = [(number, name, use) for number, (name, (*_, use)) in enumerate(FLOOR.items())]


def write(space, words, name, layer, dx=0, dy=0):
    x, y = middle(name)
    space.add_text(words, height=0.2, dxfattribs={"layer": layer}).set_placement((x + dx, y + dy))


def outline(space, layer=lambda _: "RM$"):
    for _, name, use in ROOMS:
        space.add_lwpolyline(corners(name), close=True, dxfattribs={"layer": layer(use)})


def label(space, layer="RM$TXT"):
    for _, name, use in ROOMS:
        write(space, name, name, layer)
        write(space, use, name, layer, dy=-0.3)


def door_and_desk_tags(document, space):
    outline(space)
    for number, name, _ in ROOMS:
        write(space, f"D{number}", name, "A-DOOR-IDEN", dx=-1)
        for desk in range(2):
            write(space, f"WS{number}{desk}", name, "I-FURN", dy=0.3 + 0.2 * desk)
    label(space, "A-AREA-IDEN")


def layers_that_are_only_numbered(document, space):
    outline(space, lambda _: "1")
    for number, name, _ in ROOMS:
        write(space, "T30", name, "2", dx=-1)
        if number % 2:
            write(space, f"F{number}", name, "3", dy=0.5)
    label(space, "4")


def furniture_named_like_a_service(document, space):
    outline(space)
    write(space, "Storage", "104", "I-FURN", dx=1)
    write(space, "Desk", "103", "I-FURN", dx=1)
    label(space)


def stamps(document, space):
    """The height and the area come first and have no unit. The lower lines hang outside the room."""
    outline(space, lambda _: "Raumpolygon")
    block = document.blocks.new("Raumstempel")
    for line, tag in enumerate(("HOEHE", "FLAECHE", "RAUMNR", "BEZEICHNUNG")):
        block.add_attdef(tag, (0, -0.5 * line))
    for _, name, use in ROOMS:
        values = {"HOEHE": "2.75", "FLAECHE": f"{AREAS[name]:.2f}", "RAUMNR": name, "BEZEICHNUNG": use}
        space.add_blockref("Raumstempel", middle(name)).add_auto_attribs(values)


def measures_in_the_label(document, space):
    outline(space)
    for _, name, use in ROOMS:
        lines = ["+3.50", "h=2,75", "12'-6\"", "4.0 x 5.0", f"{AREAS[name]} m\\S2^ ;", name, use]
        space.add_mtext("\\P".join(lines)).set_location(middle(name))


def an_old_plan_switched_off(document, space):
    document.layers.add("ROOMS-2019").freeze()
    document.layers.add("ROOM-NO-2019").off()
    for number, name, _ in ROOMS:
        space.add_lwpolyline(corners(name, 1.02), close=True, dxfattribs={"layer": "ROOMS-2019"})
        write(space, f"9{number}", name, "ROOM-NO-2019")
    outline(space)
    label(space)


def outlines_that_are_not_plotted(document, space):
    document.layers.add("RM$").off()
    outline(space)
    label(space)


def a_layer_for_each_use(document, space):
    outline(space, lambda use: f"R-{use.upper()}")
    label(space)
    space.add_lwpolyline([(20, -9), (26, -9), (26, -6), (20, -6)], close=True, dxfattribs={"layer": "TITLE"})
    space.add_text("Sheet 1", dxfattribs={"layer": "RM$TXT"}).set_placement((21, -8))


def everything_twice(document, space):
    for _ in range(2):
        outline(space)
        label(space)


def hatches_alone(document, space):
    for _, name, _ in ROOMS:
        space.add_hatch(dxfattribs={"layer": "Rooms"}).paths.add_polyline_path(corners(name))
    label(space)


def escaped_letters(document, space):
    outline(space)
    for _, name, use in ROOMS:
        write(space, f"%%u\\U+{ord(name[0]):04X}{name[1:]}", name, "RM$TXT")
        write(space, use, name, "RM$TXT")


@pytest.mark.parametrize(
    "draw",
    [
        door_and_desk_tags,
        layers_that_are_only_numbered,
        furniture_named_like_a_service,
        stamps,
        measures_in_the_label,
        an_old_plan_switched_off,
        outlines_that_are_not_plotted,
        a_layer_for_each_use,
        everything_twice,
        hatches_alone,
        escaped_letters,
    ],
)
def test_dxf(cli, draw):
    assert_is_the_floor(converted(cli, drawn(draw))[0])


def drawn(draw):
    document = ezdxf.new(units=6)
    draw(document, document.modelspace())
    document.saveas("plan.dxf")
    return "plan.dxf"


def test_the_text_that_names_rooms_is_told_and_can_be_chosen(cli):
    assert (
        'text of "A-AREA-IDEN", before that of "A-DOOR-IDEN"' in converted(cli, drawn(door_and_desk_tags))[1]
    )
    assert set(converted(cli, "plan.dxf", "--layer", "a-door-iden")[0]) == {f"D{n}" for n in range(6)}


def test_a_number_among_words_finds_its_room(cli):
    def draw(_, space):
        outline(space)
        for _, name, use in ROOMS:
            write(space, f"{use} - {name}", name, "RM$TXT")

    Path("entities.csv").write_text("name,size\nAnn,9\n")
    Path("areas.csv").write_text("name,capacity\n101,20\n102,15\n")
    assert {one.area for one in jaxalloc.read(".", drawings=drawn(draw)).outlines} == {"", "101", "102"}


def test_a_scale_is_applied_once_when_the_rooms_come_from_the_drawing(cli):
    Path("entities.csv").write_text("name,size\nAnn,9\n")
    instance = jaxalloc.read(".", drawings=dxf(units=0), scale=0.001)
    assert {one.area: shapely.Polygon(one.rings[0]).area for one in instance.outlines} == pytest.approx(AREAS)


def shape(name, more=""):
    return f'<polygon {more} points="{" ".join(f"{x},{-y}" for x, y in corners(name, 10))}"/>'


def at(name, dy=0):
    x, y = middle(name, 10)
    return f'x="{x}" y="{dy - y}"'


def text(name, words, dy=0):
    return f"<text {at(name, dy)}>{words}</text>"


SVGS = {
    "ids, under a title": lambda name, use: (
        shape(name, f'id="{name}" data-type="{use}"') + '<text x="0" y="-90">Floor 1</text>' * (name == "101")
    ),
    "ids, with uses as text": lambda name, use: shape(name, f'id="{name}"') + f"{text(name, use)}",
    "flowed text": lambda name, use: (
        f'{shape(name)}<flowRoot><flowRegion><rect {at(name)} width="9" height="6"/></flowRegion>'
        f"<flowPara>{name}</flowPara><flowPara>{use}</flowPara></flowRoot>"
    ),
    "text as HTML": lambda name, use: (
        f'{shape(name)}<foreignObject {at(name)} width="9" height="6">'
        f'<div xmlns="http://www.w3.org/1999/xhtml">{name}<br/>{use}</div></foreignObject>'
    ),
    "draw.io": lambda name, use: (
        f'{shape(name)}<switch><foreignObject width="100%" height="100%">'
        '<div xmlns="http://www.w3.org/1999/xhtml" style="width: 20px; height: 1px; '
        f'padding-top: {-middle(name, 10)[1]}px; margin-left: {middle(name, 10)[0] - 10}px;">'
        f"<div><b>{use}</b><div>{name}</div></div></div></foreignObject><text "
        f"{at(name)}>{use}1...</text></switch>"
    ),
    "shapes with no points": lambda name, use: (
        f"<path/><polygon/><polyline points=''/>{shape(name)}{text(name, name)}{text(name, use, 3)}"
    ),
    "a fill, and a stroke over it": lambda name, use: (
        f"{shape(name)}{shape(name, 'fill=' + repr('none'))}{text(name, name)}{text(name, use, 3)}"
    ),
    "spans within spans": lambda name, use: (
        f"{shape(name)}<text><tspan><tspan {at(name)}><tspan>{name}</tspan></tspan></tspan>"
        f"<tspan><tspan {at(name, 3)}><tspan>{use}</tspan></tspan></tspan></text>"
    ),
    "dimensions": lambda name, use: (
        f"{shape(name)}<text {at(name, -5)}>4.00 m</text><text {at(name, 6)}>3.5</text>"
        f"{text(name, name)}{text(name, use, 3)}"
    ),
    "a number in two spans": lambda name, use: (
        f"{shape(name)}<text><tspan {at(name)}>{name[0]}</tspan><tspan dy='0'>{name[1:]}</tspan></text>"
        f"{text(name, use, 3)}"
    ),
}


@pytest.mark.parametrize("habit", SVGS)
def test_svg(cli, habit):
    body = "".join(SVGS[habit](name, use) for _, name, use in ROOMS)
    Path("plan.svg").write_text(f'<svg xmlns="http://www.w3.org/2000/svg">{body}</svg>', "utf-8")
    assert_is_the_floor(converted(cli, "plan.svg", "--scale", 0.1)[0])


def tagged(properties):
    return features(lambda name, use: {"properties": properties(name, use)})


def as_lines():
    rooms = tagged(lambda name, use: {"indoor": "room", "ref": name, "room": use, "level": "2"})
    return [
        room | {"geometry": {"type": "LineString", "coordinates": room["geometry"]["coordinates"][0]}}
        for room in rooms
    ]


def named_by_points():
    return tagged(lambda *_: {"level": 2}) + [
        room
        | {
            "geometry": {
                "type": "Point",
                "coordinates": [sum(axis[:4]) / 4 for axis in zip(*ring, strict=True)],
            }
        }
        for room in tagged(lambda name, use: {"name": name, "type": use, "level": 2})
        for ring in room["geometry"]["coordinates"]
    ]


GEOJSONS = {
    "closed lines": as_lines,
    "each as a line and as an area": lambda: (
        as_lines() + tagged(lambda name, use: {"indoor": "room", "ref": name, "room": use, "level": "2"})
    ),
    "tags in one text": lambda: tagged(
        lambda name, use: {"other_tags": f'"indoor"=>"room","level"=>"2","ref"=>"{name}","room"=>"{use}"'}
    ),
    "a GIS's own fields": lambda: tagged(
        lambda name, use: {"OBJECTID": 7, "ROOM_NO": name, "USE_TYPE": use, "FLOOR_ID": 2, "Shape_Area": 1e-9}
    ),
    "fields in German": lambda: tagged(
        lambda name, use: {"id": 7, "Raumnummer": name, "Nutzung": use, "Geschoss": 2.0}
    ),
    "the level in the file's name": lambda: tagged(lambda name, use: {"name": name, "type": use}),
    "names on points": named_by_points,
}


@pytest.mark.parametrize("habit", GEOJSONS)
def test_geojson(cli, habit):
    Path(path := "level-2.geojson" if "file" in habit else "plan.geojson").write_text(
        json.dumps({"features": GEOJSONS[habit]()})
    )
    rooms, _ = converted(cli, path)
    assert_is_the_floor(rooms)
    assert {row["floor"] for row in rooms.values()} == {"2"}


def test_geojson_in_feet_takes_a_scale(cli):
    rooms = [
        {
            "properties": {"name": name, "type": use},
            "geometry": {"type": "Polygon", "coordinates": [corners(name, 1 / 0.3048)]},
        }
        for _, name, use in ROOMS
    ]
    Path("plan.geojson").write_text(json.dumps({"features": rooms}))
    assert "scale" in converted(cli, "plan.geojson")[1]
    assert_is_the_floor(converted(cli, "plan.geojson", "--scale", 0.3048)[0])
