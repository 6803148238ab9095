"""Files as offices keep them, each with its right figures. All names are sample data.

A sheet is its title in brackets, and then a line for each row, with | between cells. A ~ strikes a row out.
"""

import re
from typing import NamedTuple

import openpyxl
from openpyxl.styles import Font


class Figures(NamedTuple):
    people: int
    need: float
    teams: int
    placed: int
    rooms: int  # those that are open
    floors: int
    space: float
    desks: float = 0
    unit: str = "m²"


def figures(instance):
    people, rooms = instance.entities, [area for area in instance.areas if not area.closed]
    return Figures(
        len(people),
        float(sum(one.size for one in people)),
        len({one.group for one in people} - {""}),
        sum(bool(one.current) for one in people),
        len(rooms),
        len({(area.building, area.floor) for area in rooms}),
        float(sum(area.capacity for area in rooms)),
        float(sum(area.seats or 0 for area in rooms)),
        instance.account.unit,
    )


def workbook(folder, text, name="in.xlsx"):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for line in map(str.strip, text.strip().split("\n")):
        if line.startswith("["):
            sheet, row = book.create_sheet(line[1:-1]), 0
            continue
        row += 1
        for column, typed in enumerate(line.lstrip("~").split("|"), 1):
            is_number = re.fullmatch(r"(0|[1-9]\d*)(\.\d*[1-9])?", typed)
            cell = sheet.cell(row, column, float(typed) if is_number else typed or None)
            cell.font = Font(strike=line.startswith("~"))
    book.save(folder / name)
    return folder / name


def translated(staff, people, schedule, rooms):
    text = f"""[{staff}]\n{people}\nAda Ash|Red|12|101\nBo Birch|Red|8|102\nCy Cole|Blue|9|201
        [{schedule}]\n{rooms}\n101|1|14|1\n102|1|20|2\n201|2|11|1"""
    return text, Figures(3, 29, 2, 3, 3, 2, 45, 4)


STAFF = (
    "[Staff]\nName|Team|Space needed (m²)|Room\nAda Ash|Red|12|101\nBo Birch|Red|8|102\nCy Cole|Blue|9|201\n"
)
ROOMS = "[Rooms]\nRoom|Floor|Area (m²)\n101|1|14\n102|1|20\n201|2|11\n"
USUAL = Figures(3, 29, 2, 3, 3, 2, 45)

OFFICES = {
    "italian": translated(
        "Organico 2027",
        "Cognome e nome|Unità operativa|Mq spettanti|Ufficio assegnato",
        "Elenco locali",
        "N. stanza|Livello|Sup. netta (mq)|N° scrivanie",
    ),
    "swedish": translated(
        "Anställda",
        "Medarbetare|Enhet|Ytbehov (kvm)|Sitter i rum",
        "Rumsförteckning",
        "Rumsnr|Plan|Golvyta|Antal skrivbord",
    ),
    "polish": translated(
        "Lista pracowników",
        "Imię i nazwisko|Zakład|Wymagany metraż|Nr pokoju",
        "Wykaz pomieszczeń",
        "Numer pomieszczenia|Kondygnacja|Pow. użytkowa [m2]|Liczba stanowisk pracy",
    ),
    "brazilian": translated(
        "Quadro de pessoal",
        "Servidor|Setor|Metragem necessária|Sala atual",
        "Ambientes",
        "Nº da sala|Andar|Área útil|Qtde de mesas",
    ),
    "german, typed without umlauts": translated(
        "Personalliste",
        "Beschaeftigte|Org.-Einheit|Soll-Flaeche|Zimmer-Nr.",
        "Raumbuch",
        "Raumnummer|Geschoss|Ist-Flaeche in qm|Anzahl Schreibtische",
    ),
    "an HR export with dates of leaving": (
        """[Export]
        Headcount report, run on 3 May

        Employee No|Surname|Forename|Org Unit|Office|Space Allowance (sqm)|Termination Date
        40012|Ash|Ada|Red|101|12|
        40013|Birch|Bo|Red|102|8|
        40019|Cole|Cy|Blue|201|9|2099-01-31
        40021|Dale|Di|Blue|201|9|2020-06-30\n"""
        + ROOMS,
        USUAL,
    ),
    "an Active column": (
        """[People]
        Person|Group|Required area|Office|Active?
        Ada Ash|Red|12|101|Y
        Bo Birch|Red|8|102|Y
        Di Dale|Red|8|102|N
        Cy Cole|Blue|9|201|Y\n"""
        + ROOMS,
        USUAL,
    ),
    "a brief by role, with no names": (
        """[Brief]
        Department|Role|No. of staff|m² per person
        Red|Manager|1|12
        Red|Analyst|4|6
        Blue|Analyst|2|6
        Total||7|\n"""
        + ROOMS,
        Figures(7, 48, 2, 0, 3, 2, 45),
    ),
    "FTE in percent, times a standard by band": (
        """[Staff]
        Name|Team|Band|FTE %|Room
        Ada Ash|Red|A|100|101
        Bo Birch|Red|B|50|102
        Cy Cole|Blue|B|80|201
        [Space norms]
        Band|m² per FTE
        A|12
        B|10\n"""
        + ROOMS,
        USUAL._replace(need=25),
    ),
    "a seating chart": (
        """[Seating]
        Desk ID|Room|Floor|Occupant|Team
        101-A|101|1|Ada Ash|Red
        102-A|102|1|Bo Birch|Red
        102-B|102|1||
        201-A|201|2|Cy Cole|Blue
        201-B|201|2|Vacant|""",
        Figures(3, 3, 2, 3, 3, 2, 5, 5, "desks"),
    ),
    "one table under the other": (
        """[Sheet1]
        Our people
        Name|Team|Needs (m²)|Room
        Ada Ash|Red|12|101
        Bo Birch|Red|8|102
        Cy Cole|Blue|9|201

        Our rooms
        Room|Floor|Area (m²)
        101|1|14
        102|1|20
        201|2|11""",
        USUAL,
    ),
    "a sheet for each floor": (
        STAFF + "[Erdgeschoss]\nRaum|Fläche\n101|14\n102|20\n[1. OG]\nRaum|Fläche\n201|11",
        USUAL,
    ),
    "buildings over floors, as headings": (
        STAFF + "[Rooms]\nRoom|Area (m²)\nNorth House\nGround floor\n101|14\nFirst floor\n102|20\n"
        "South House\nGround floor\n201|11",
        USUAL._replace(floors=3),
    ),
    "French uses and leavers": (
        """[Agents]
        Nom|Prénom|Service|Besoin en m²|N° de bureau|Situation
        Ash|Ada|Red|12|101|En poste
        Birch|Bo|Red|8|102|En poste
        Cole|Cy|Blue|9|201|Congé parental
        Dale|Di|Blue|9||Retraitée
        [Locaux]
        Local|Niveau|Affectation|Surface utile
        101|RDC|Bureau|14
        102|RDC|Bureau partagé|20
        103|RDC|Sanitaires|6
        201|R+1|Bureau|11
        202|R+1|Salle de réunion|25
        203|R+1|Local technique|4""",
        USUAL,
    ),
    "Dutch, in desks, with a home worker": (
        """[Personeelslijst]
        Voorletters|Tussenvoegsel|Achternaam|Vakgroep|Kamernummer
        A.|van|Es|Red|101
        B.||Berk|Red|102
        C.|de|Kool|Blue|201
        D.||Dal|Blue|Thuis
        [Ruimtestaat]
        Ruimtenummer|Bouwlaag|Aantal werkplekken
        101|1|1
        102|1|2
        201|2|1""",
        Figures(3, 3, 2, 3, 3, 2, 4, 4, "desks"),
    ),
    "rooms named for their use": (STAFF + ROOMS + "WC 1|1|4\nCorridor|1|30\nStairs A|2|9\n~205|2|15", USUAL),
    "a banded header": (
        """[Staff]
        Person||Space|
        Name|Team|Required (m²)|Current room
        Ada Ash|Red|12|101
        Bo Birch|Red|8|102
        Cy Cole|Blue|9|201\n"""
        + ROOMS,
        USUAL,
    ),
    "a third sheet of who sits where": (
        """[Employees]
        Employee ID|Name|Team|Space
        E1|Ada Ash|Red|12
        E2|Bo Birch|Red|8
        E3|Cy Cole|Blue|9
        [Occupancy]
        Employee ID|Room
        E2|102
        E1|101
        E3|201\n"""
        + ROOMS,
        USUAL,
    ),
    "a Spanish schedule with occupants": (
        """[Espacios]
        Código|Planta|Metros cuadrados|Plazas|Ocupantes
        101|Baja|14|1|Ada Ash
        102|Baja|20|2|Bo Birch / Di Dale
        201|Primera|11|1|Libre""",
        Figures(3, 3, 0, 3, 3, 2, 4, 4, "desks"),
    ),
    "a campus inventory with codes alone": (
        """[Faculty and staff]
        Last Name|First Name|Dept|Bldg|Rm|ASF Allowance
        Ash|Ada|Red|ELM|101|140
        Birch|Bo|Red|OAK|101|100
        [Space Inventory]
        Bldg Code|Flr|Rm No|Space Use Code|ASF
        ELM|1|101|310|150
        ELM|1|102|350|300
        ELM|1|103|W05|80
        OAK|1|101|310|120""",
        Figures(2, 240, 1, 2, 2, 2, 270, 0, "ft²"),
    ),
}


def staff(header, *rows, title="Staff"):
    return "\n".join([f"[{title}]", header, *rows, ""])


def with_rows(text, *rows):
    return text + "\n".join([*rows, ""])


def with_column(text, heading, *values):
    title, *rows = text.strip().split("\n")
    return staff(*map("|".join, zip(rows, [heading, *values], strict=True)), title=title[1:-1])


HOMELESS = staff("Name|Team|Space needed (m²)", "Ada Ash|Red|12", "Bo Birch|Red|8", "Cy Cole|Blue|9")
SIZELESS = staff("Name|Team|Room", "Ada Ash|Red|101", "Bo Birch|Red|102", "Cy Cole|Blue|201")
WITHOUT_CY = USUAL._replace(people=2, need=20, teams=1, placed=2)
IN_DESKS = Figures(3, 3, 2, 3, 3, 2, 4, 4, "desks")

OFFICES |= {
    "struck out": (with_rows(STAFF, "~Di Dale|Red|5|101", "Total||34") + ROOMS, USUAL),
    "a leaver's status": (
        with_column(STAFF, "Employment status", "Current", "On leave", "Resigned") + ROOMS,
        WITHOUT_CY,
    ),
    "a leaver's date in words": (with_column(STAFF, "Status", "", "", "Left 30 June") + ROOMS, WITHOUT_CY),
    "a way of working": (
        with_column(STAFF, "Work arrangement", "Hybrid", "On-site", "Fully remote") + ROOMS,
        WITHOUT_CY,
    ),
    "a need of a desk": (with_column(STAFF, "Needs desk?", "yes", "yes", "no") + ROOMS, WITHOUT_CY),
    "a German leaver": (
        with_column(STAFF, "Status", "aktiv", "Elternzeit", "ausgeschieden") + ROOMS,
        WITHOUT_CY,
    ),
    "a quantity": (
        with_column(HOMELESS, "Qty", "1", "", "3") + ROOMS,
        USUAL._replace(people=5, need=47, placed=0),
    ),
    "people as a count": (
        staff("Group|People|Total area (m²)", "Red|4|24", "Blue|2|10", title="Teams") + ROOMS,
        Figures(6, 34, 2, 0, 3, 2, 45),
    ),
    "a staff number is no count": (with_column(STAFF, "Staff no", "7", "3", "12") + ROOMS, USUAL),
    "namesakes by e-mail": (
        with_column(with_rows(STAFF, "Ada Ash|Blue|5|102"), "E-mail", "a@x", "b@x", "c@x", "d@x") + ROOMS,
        USUAL._replace(people=4, need=34, placed=4),
    ),
    "posts to be filled": (
        with_rows(STAFF, "TBA|Red|5|", "TBA|Blue|5|") + ROOMS,
        USUAL._replace(people=5, need=39),
    ),
    "standards by role": (
        with_column(SIZELESS, "Job title", "Director", "analyst", "Analyst")
        + ROOMS
        + staff("Role|Allowance sqm|Notes", "Director|15|own room", "Analyst|7|", title="Lookup"),
        USUAL,
    ),
    "standards beside the staff": (
        staff(
            "Name|Team|Grade|Room||Grade|m²",
            "Ada Ash|Red|7|101||7|15",
            "Bo Birch|Red|5|102||5|7",
            "Cy Cole|Blue|5|201",
        )
        + ROOMS,
        USUAL,
    ),
    "a standard in a title": (
        staff(
            "Standard: 10 m² per FTE",
            "Name|Team|FTE|Room",
            "Ada Ash|Red|1|101",
            "Bo Birch|Red|0.5|102",
            "Cy Cole|Blue|0.8|201",
        )
        + ROOMS,
        USUAL._replace(need=23),
    ),
    "a standard on each row": (
        with_column(with_column(SIZELESS, "WTE", "1", "0.5", "0.8"), "Space standard", "10", "10", "10")
        + ROOMS,
        USUAL._replace(need=23),
    ),
    "a capacity in heads": (
        SIZELESS + staff("Office|Level|Capacity", "101|1|1", "102|1|2", "201|2|1", title="Offices"),
        IN_DESKS,
    ),
    "most occupants": (
        SIZELESS + staff("Room|Floor|Max occupancy", "101|1|1", "102|1|2", "201|2|1", title="Rooms"),
        IN_DESKS,
    ),
    "a list of desks": (
        staff("Name|Team|Desk", "Ada Ash|Red|D1", "Bo Birch|Red|D3", "Cy Cole|Blue|D4")
        + staff("Desk no|Room|Floor", "D1|101|1", "D2|102|1", "D3|102|1", "D4|201|2", title="Desks"),
        IN_DESKS,
    ),
    "each desk's area": (
        STAFF
        + staff(
            "Room|Workstation|Floor|Desk area (m²)",
            "101|1|1|14",
            "102|1|1|10",
            "102|2|1|10",
            "201|1|2|11",
            title="Rooms",
        ),
        USUAL._replace(desks=4),
    ),
    "desks after a slash": (
        STAFF.replace("|101", "|101/1").replace("|102", "|102 desk 2").replace("|201", "|201a") + ROOMS,
        USUAL,
    ),
    "a room elsewhere": (STAFF.replace("|201", "|Science Park, unit 4") + ROOMS, USUAL._replace(placed=2)),
    "a site is no room": (
        with_column(HOMELESS, "Office", "London", "Leeds", "London") + ROOMS,
        USUAL._replace(placed=0),
    ),
    "floor and room in a cell": (
        STAFF.replace("|101", "|1-01").replace("|102", "|1-02").replace("|201", "|2-01")
        + staff("Level|Room|Area", "1|01|14", "1|02|20", "2|01|11", title="Rooms"),
        USUAL,
    ),
    "occupants on lines": (
        HOMELESS + with_column(ROOMS, "Who sits here", "Ada Ash", "Bo Birch & Cy Cole", "vacant"),
        USUAL,
    ),
    "a column for each desk": (
        HOMELESS
        + with_column(with_column(ROOMS, "Desk 1", "Ada Ash", "Bo Birch", ""), "Desk 2", "", "Cy Cole", ""),
        USUAL,
    ),
    "occupants by surname first": (
        staff("First name|Last name|Team|Size", "Ada|Ash|Red|12", "Bo|Birch|Red|8", "Cy|Cole|Blue|9")
        + with_column(ROOMS, "Assigned to", "Ash, Ada", "Birch, Bo; Cole, Cy", ""),
        USUAL,
    ),
    "a schedule with occupants in columns": (
        staff(
            "Room|Floor|Desks|Person 1|Person 2",
            "101|1|1|Ada Ash",
            "102|1|2|Bo Birch|Cy Cole",
            "201|2|1",
            title="Sheet1",
        ),
        IN_DESKS._replace(teams=0),
    ),
    "a survey that begins with the room": (
        staff(
            "Building|Floor|Room|Room size (m²)|Name|Department|Entitlement (m²)",
            "N|1|101|14|Ada Ash|Red|12",
            "N|1|102|20|Bo Birch|Red|8",
            "N|1|102|20|Cy Cole|Blue|9",
            "N|2|201|11",
            title="Room audit",
        ),
        USUAL,
    ),
    "a survey that gives each room once": (
        staff(
            "Room|Floor|Area (m²)|Name|Team|Space needed (m²)",
            "101|1|14|Ada Ash|Red|12",
            "102|1|20|Bo Birch|Red|8",
            "|||Cy Cole|Blue|9",
            "201|2|11",
            title="Rooms",
        ),
        USUAL,
    ),
    "a survey in desks": (
        staff(
            "Name|Team|Room|Floor|Desks in room",
            "Ada Ash|Red|101|1|1",
            "Bo Birch|Red|102|1|2",
            "Di Dale|Red|102|1|2",
            "Cy Cole|Blue|201|2|1",
        ),
        IN_DESKS._replace(people=4, need=4, placed=4),
    ),
    "rooms and then people, side by side": (
        staff(
            "Rooms||||Staff",
            "Room|Floor|m²||Name|Team|m²|Room",
            "101|1|14||Ada Ash|Red|12|101",
            "102|1|20||Bo Birch|Red|8|102",
            "201|2|11||Cy Cole|Blue|9|201",
            title="Overview",
        ),
        USUAL,
    ),
    "a sheet for each team, in desks": (
        staff("Name|Office", "Ada Ash|101", "Bo Birch|102", title="Red")
        + staff("Name|Office", "Cy Cole|201", title="Blue")
        + staff("Room|Floor|Seats", "101|1|1", "102|1|2", "201|2|1", title="Rooms"),
        IN_DESKS,
    ),
    "a sheet for each building": (
        STAFF
        + staff("Room|Floor|Area", "101|1|14", "102|1|20", title="Curie")
        + staff("Room|Floor|Area", "201|1|11", title="Faraday"),
        USUAL,
    ),
    "teams as headings, with subtotals": (
        staff(
            "Name|Size|Room",
            "Team: Red",
            "Ada Ash|12|101",
            "Bo Birch|8|102",
            "Subtotal|20",
            "",
            "Team: Blue",
            "Cy Cole|9|201",
            "Subtotal|9",
        )
        + ROOMS,
        USUAL,
    ),
    "units under the header": (STAFF + ROOMS.replace("Area (m²)", "Net area\n||sq m"), USUAL),
    "uses by code": (
        STAFF
        + with_column(with_rows(ROOMS, "103|1|5", "104|1|9"), "Type", "OFF", "OFF", "OFF", "WC", "CORR"),
        USUAL,
    ),
    "German uses": (
        STAFF
        + with_column(
            with_rows(ROOMS, "103|1|5", "104|1|9"),
            "Nutzungsart",
            "Büro",
            "Doppelbüro",
            "Büro",
            "Damen-WC",
            "Technikraum",
        ),
        USUAL,
    ),
    "a store that someone is in": (STAFF + with_column(ROOMS, "Use", "Office", "Office", "Store"), USUAL),
    "free desks": (
        STAFF + with_column(with_column(ROOMS, "Desks", "1", "2", "1"), "Available", "0", "1", "0"),
        USUAL._replace(desks=4),
    ),
    "the area of the present room": (
        with_column(STAFF, "Current office area (m²)", "14", "20", "11") + ROOMS,
        USUAL,
    ),
    "a year of study is no count": (with_column(STAFF, "Year", "1", "3", "1") + ROOMS, USUAL),
    "Archibus, with rooms that repeat": (
        staff(
            "em_id|dv_id|dp_id|em_std|bl_id|fl_id|rm_id",
            "ASH|S|RED|A|HQ|01|01",
            "COLE|S|BLUE|B|HQ|02|01",
            title="Employees",
        )
        + staff(
            "bl_id|fl_id|rm_id|rm_cat|area|cap_em",
            "HQ|01|01|OFFICE|14|1",
            "HQ|02|01|OFFICE|11|1",
            "HQ|02|02|VERT|9|0",
            title="rm",
        )
        + staff("em_std|std_area", "A|12", "B|9", title="emstd"),
        Figures(2, 21, 2, 2, 2, 2, 25, 2),
    ),
}
