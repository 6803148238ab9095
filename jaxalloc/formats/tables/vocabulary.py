"""The words in which people head their columns and fill their cells. All are keywords: see model.labels."""

import functools
from collections.abc import Callable, Mapping
from typing import NamedTuple

from ...model.kinds import KINDS
from ...model.labels import keyword
from .cells import is_number, is_yes_or_no


def words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


HARD = words("hard must musthave essential mandatory required compulsory strict hardrule hardconstraint")
SOFT = words("soft wish should nicetohave preferred preference optional desirable softrule softconstraint")
PINNED, UNPINNED = words("pinned fixed locked stay stays"), words("movable moveable free")
CLOSED = words("closed closing shut unavailable outofuse outofservice decommissioned")
OPEN = words("open inuse available active")
NO_ROOM = words(
    "tbc tbd tba tobeconfirmed tobedecided tobeallocated new newcomer newstarter newhire starter joiner "
    "unknown unassigned unallocated notassigned notallocated notyet noneyet noroom nooffice nodesk pending "
    "remote home wfh offsite hotdesk hotdesking"
)
TOTALS = words(
    "total totals subtotal subtotals grandtotal sum summe zwischensumme gesamt gesamtsumme insgesamt totaal "
    "totale totalt razem celkem toplam итого всего 合計 小計 合计 小计 总计 합계 소계 overall all altogether"
)
_KINDS = {
    "located-in": "in allocatedin locatedat inroom",
    "not-located-in": "notin notallocatedin keepoutof",
    "together": "togetherwith sameroom sharewith",
    "apart": "apartfrom differentrooms",
    "not-sharing": "alone nosharing notshared singleoffice ownoffice ownroom privateoffice singleoccupancy",
    "adjacent": "adjacentto nextto",
    "nearby": "near samefloor",
    "away-from": "differentfloor differentfloors",
    "grouped": "groupedwith",
    "same-building": "onebuilding inthesamebuilding samebuildingas",
    "distance": "closeto walkingdistance proximity",
    "seats": "maxpeople maxseats desks maxdesks maxoccupancy maxoccupants",
    "max-fill": "maximumfill filllimit",
    "closed": "close",
}
_KIND_WORDS = {word: kind for kind in KINDS for word in (keyword(kind), *words(_KINDS.get(kind, "")))}


@functools.lru_cache(256)
def kind_named(text: str) -> str | None:
    return _KIND_WORDS.get(keyword(text).removeprefix("be"))


def _is_hardness(text: str) -> bool:
    return keyword(text) in HARD + SOFT


def _is_openness(text: str) -> bool:
    return keyword(text) in CLOSED + OPEN


def is_coordinate(text: str) -> bool:
    return is_number(text.lstrip("-−"))


class Field(NamedTuple):
    """`headings` are best first; one that starts with ! says the opposite."""

    headings: str
    suits: Callable[[str], bool] | None = None  # whether a value could belong here
    proves: Callable[[str], bool] | None = None  # whether a value shows this field, under any heading
    insists: bool = True  # whether a column under its own name is read, however little it suits


class Schema(NamedTuple):
    """`titles` are names of the sheet or file. `key` tells rows apart, and `amount` holds numbers."""

    name: str
    titles: tuple[str, ...]
    required: tuple[str, str]
    fields: Mapping[str, Field]
    key: str = "name"
    amount: str = ""


FIRST_NAMES = words("firstname firstnames givenname givennames forename forenames first vorname prénom")
LAST_NAMES = words("lastname surname familyname last nachname")
SPACE_WORDS = words("floorarea area space netarea usablearea roomarea floorspace")
_PERSON = "entity person fullname staffname personname entityname employeename staff employee occupant who"
_ROOM = "room roomname roomnumber roomno roomid areaname office"
ENTITIES = Schema(
    "entities",
    words("entities entity people persons staff stafflist employees occupants students personnel postdocs"),
    ("name", "size"),
    {
        "name": Field(
            f"{_PERSON} student studentname displayname id staffid employeeid personid studentid staffno "
            "staffnumber employeeno employeenumber username email"
        ),
        "size": Field(
            "spaceneeded spacerequired requiredspace need demand requirement space area areaneeded "
            "arearequired spacerequirement spaceneed entitlement spaceentitlement allowance",
            is_number,
        ),
        "group": Field("team researchgroup department dept"),
        "current": Field(
            "currentarea currentroom currentoffice currentlocation today todaysroom room office location "
            "currentroomno currentroomnumber currentlyin existingroom existingoffice presentroom "
            "presentoffice presentlocation roomnow officenow roomtoday nowin oldroom roomno roomnumber "
            "roomid roomcode officeno officenumber"
        ),
        "pinned": Field(
            "pin fixed locked muststay stay stays stayput staying cannotmove cantmove donotmove dontmove "
            "mustnotmove keeproom keepinplace fixedroom immovable !canmove !movable !moveable",
            lambda text: is_yes_or_no(text) or keyword(text) in PINNED + UNPINNED,
        ),
        "seats": Field(
            "desks seatsneeded desksneeded desksrequired seatsrequired deskshare workstations", is_number
        ),
        "days": Field(
            "weekdays daysin officedays daysinoffice daysintheoffice workingdays workdays "
            "onsitedays daysonsite "
            "attendance tage wochentage anwesenheitstage jours joursdeprésence días dias "
            "giorni dagen werkdagen dagar dni"
        ),
    },
    amount="size",
)
AREAS = Schema(
    "areas",
    words("areas area rooms room roomlist offices spaces"),
    ("name", "capacity"),
    {
        "name": Field(f"{_ROOM} number id area space roomcode roomref officeno officenumber spaceid code"),
        "capacity": Field(f"size roomsize {' '.join(SPACE_WORDS)}", is_number),
        "building": Field("bldg block buildingname buildingcode buildingno bld site"),
        "floor": Field("level storey story floornumber floorno floorlevel flr"),
        "adjacent": Field("adjacentto adjacentrooms adjacentareas adjacency neighbours neighbors nextto"),
        "seats": Field(
            "desks workstations noofdesks numberofdesks deskcount noofseats numberofseats maxpeople "
            "maxoccupancy maximumoccupancy maxoccupants maxdesks maxseats seatingcapacity deskcapacity "
            "workplaces deskspaces",
            is_number,
        ),
        "closed": Field(
            "isclosed close closing outofuse unavailable !open !available",
            lambda text: is_yes_or_no(text) or _is_openness(text),
            _is_openness,
        ),
        "x": Field(
            "xm xpos xposition posx positionx xcoord xcoordinate centroidx", is_coordinate, insists=False
        ),
        "y": Field(
            "ym ypos yposition posy positiony ycoord ycoordinate centroidy", is_coordinate, insists=False
        ),
    },
    amount="capacity",
)
CONSTRAINTS = Schema(
    "constraints",
    words("constraints constraint rules wishes requirements policies preferences"),
    ("kind", "subject"),
    {
        "kind": Field("type constrainttype ruletype constraint rule", lambda text: bool(kind_named(text))),
        "subject": Field("who entity person name"),
        "target": Field("targets object with other where"),
        "hard": Field(
            f"ishard hardsoft hardorsoft {' '.join(HARD[1:])} !soft !optional",
            lambda text: is_yes_or_no(text) or _is_hardness(text),
            _is_hardness,
        ),
        "penalty": Field("weight cost", is_number),
    },
    key="",
    amount="penalty",
)
ALLOCATION = Schema(
    "allocation",
    words("byperson allocation plan"),
    ("entity", "area"),
    {"entity": Field(f"name {_PERSON}"), "area": Field(f"newroom newarea {_ROOM}")},
    key="",
)
DISTANCES = Schema(
    "distances",
    words("distances distance distancematrix distancetable walkingdistances"),
    ("from", "distance"),
    {
        "from": Field("fromroom fromarea rooma room1 origin start"),
        "to": Field("toroom toarea roomb room2 destination end"),
        "distance": Field("metres meters length walk walkingdistance", is_number),
    },
    key="",
)
SCHEMAS = {schema.name: schema for schema in (ENTITIES, AREAS, CONSTRAINTS)}
