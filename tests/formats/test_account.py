import sys

import numpy as np
import openpyxl
import pytest
import xlsxwriter
import xlwt
from formats.sample_names import NAMES
from formats.test_tables import as_csv, as_ods, as_xls, as_xlsx
from odf import opendocument, table, text
from support import DEPARTMENT

import jaxalloc
from jaxalloc import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::jaxalloc.InputWarning")
STAFF = [["Name", "Size"], ["Ann", 10], ["Bo", 6]]
ROOMS = [["Room", "Capacity"], ["101", 12], ["102", 9]]


def names(items):
    return [item.name for item in items]


def read(folder, options=None, save=as_xlsx, **sheets):
    return jaxalloc.read(save(folder, {"Staff": STAFF, "Rooms": ROOMS} | sheets), **(options or {}))


@pytest.mark.parametrize("save", [as_csv, as_xlsx, as_xls, as_ods])
@pytest.mark.parametrize(
    "rows",
    [
        [
            [1, "a", 8],
            [1, "b", 8],
            ["", "Floor 1 total", 16],
            [2, "c", 7],
            ["", "Floor 2 total", 7],
            ["", "TOTAL (m²)", 23],
        ],
        [["", "All rooms", 23], [1, "a", 8], [1, "b", 8], [2, "c", 7]],
        [[1, "a", 8], [1, "b", 8], ["Subtotal", "", 16], [2, "c", 7], ["", "", 23]],
        [
            [1, "a", 8],
            [1, "b", 8],
            ["", "Level 1", 16],
            [2, "c", 7],
            [""],
            ["Source: Estates"],
            ["", "* being painted"],
        ],
    ],
)
def test_totals_and_notes_are_skipped_and_named(tmp_path, save, rows):
    instance = read(tmp_path, save=save, Rooms=[["Floor", "Room", "Capacity"], *rows])
    assert names(instance.areas) == ["a", "b", "c"]
    assert str(instance.account).count("was skipped") == sum(map(any, rows)) - 3


def test_what_only_looks_like_a_total_is_kept(tmp_path):
    staff = [["Name", "Size"], ["Ann", 10], ["Total", 10], ["Bo", 6], ["Wet lab", 26]]
    assert names(read(tmp_path, Staff=staff).entities) == ["Ann", "Total", "Bo", "Wet lab"]
    assert names(read(tmp_path, Staff=[*STAFF, ["Everybody", "=SUM(B2:B3)"]]).entities) == ["Ann", "Bo"]
    with pytest.raises(InputError, match='size of "Di Dale" is empty'):
        read(tmp_path, Staff=[*STAFF, [""], ["Di Dale"]])


def test_sheets_are_joined_asked_about_or_named(tmp_path):
    students = [["First name", "Surname", "Space (m²)"], ["Cy", "Cole", 4]]
    instance = read(
        tmp_path,
        **{"PhD students": students, "Leavers": [STAFF[0], ["Old", 1]], "Budget": [["a", "b"], [1, 2]]},
    )
    assert names(instance.entities) == ["Ann", "Bo", "Cy Cole"]
    assert all(f"{title}: not read" in str(instance.account) for title in ("Leavers", "Budget"))
    later = {"Staff 2027": STAFF[:2]}
    with pytest.raises(InputError, match="Which is meant"):
        read(tmp_path, **later)
    assert names(read(tmp_path, {"sheet": "entities=Staff 2027"}, **later).entities) == ["Ann"]


def test_columns_by_their_values_and_overruled(tmp_path):
    rooms = [
        ["Room name", "Room No", "Capacity", "Floor area (m²)"],
        ["Office", "101", 1, 12],
        ["Office", "102", 2, 19],
    ]
    staff = [["Name", "Size", "Based in", "Can move"], ["Ann", 10, "101", "no"], ["Bo", 6, "101", ""]]
    sheets = {
        "Rooms": rooms,
        "Staff": staff,
        "Rules": [["Rule", "Who", "Priority"], ["alone", "Ann", "Hard"]],
    }
    instance = read(tmp_path, **sheets)
    assert [(area.name, area.capacity, area.seats) for area in instance.areas] == [
        ("101", 12, 1),
        ("102", 19, 2),
    ]
    assert [(one.current, one.pinned) for one in instance.entities] == [("101", True), ("101", False)]
    assert instance.constraints[0].hard
    instance = read(tmp_path, {"column": {"capacity": "capacity", "hard": ""}}, **sheets)
    assert instance.areas[1].capacity == 2 and not instance.constraints[0].hard
    with pytest.raises(InputError, match="no table with a size has the heading"):
        read(tmp_path, {"column": "size=Nothing"})


def test_rooms_are_told_apart_by_building(tmp_path):
    rooms = [
        ["Building", "Room", "Capacity", "Next to"],
        ["N", "1", 9, "2"],
        ["N", "2", 9],
        ["S", "1", 9],
        ["S", "2", 9],
    ]
    staff = [
        ["Name", "Size", "Building", "Room"],
        ["Ann", 5, "S", "1"],
        ["Bo", 5, "", "N/2"],
        ["Cy", 5, "", "TBC"],
    ]
    instance = read(tmp_path, Rooms=rooms, Staff=staff)
    assert [one.current for one in instance.entities] == ["S 1", "N 2", None] and instance.areas[
        0
    ].adjacent == ("N 2",)


def write_marked_up(path, merged_column, decimals=("0.00", "1.10")):
    """Rooms shown as G07 and 1.10, the second hidden, with one column merged over both."""
    rows, shown = (
        [["Room", "Capacity", "Floor"], [7, 12, "1"], [1.1, 9, "1"]],
        {1: ('"G"00', "G07"), 2: decimals},
    )
    rows[2][merged_column] = ""
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(as_xlsx(path.parent, {"Staff": STAFF, "Rooms": rows}))
        for row, (code, _) in shown.items():
            book["Rooms"].cell(row + 1, 1).number_format = code
        book["Rooms"].merge_cells(None, 2, merged_column + 1, 3, merged_column + 1)
        book["Rooms"].row_dimensions[3].hidden = True
    elif path.suffix == ".xls":
        book = xlwt.Workbook()
        for title, cells in (("Staff", STAFF), ("Rooms", rows)):
            sheet = book.add_sheet(title, cell_overwrite_ok=True)
            for row, column in np.ndindex(3, len(cells[0])):
                sheet.write(
                    row,
                    column,
                    cells[row][column],
                    xlwt.easyxf(num_format_str=shown[row][0] if row and not column else "General"),
                )
        sheet.merge(1, 2, merged_column, merged_column)
        sheet.row(2).hidden = True
    else:
        book = opendocument.load(str(as_ods(path.parent, {"Staff": STAFF, "Rooms": rows})))
        lines = book.spreadsheet.getElementsByType(table.TableRow)[3:]
        for row, (_, label) in shown.items():
            lines[row].firstChild.getElementsByType(text.P)[0].firstChild.data = label
        lines[1].childNodes[merged_column].setAttribute("numberrowsspanned", 2)
        lines[2].setAttribute("visibility", "filter")
    book.save(str(path))
    return path


@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
def test_formats_merges_and_hidden_rows_are_alike_in_every_format(tmp_path, suffix):
    plain = read(
        tmp_path, save=as_csv, Rooms=[["Room", "Capacity", "Floor"], ["G07", 12, "1"], ["1.10", 9, ""]]
    )
    with pytest.warns(InputWarning, match="1 hidden row was read"):
        assert jaxalloc.read(write_marked_up(tmp_path / f"marked{suffix}", 2)) == plain
    with pytest.raises(InputError, match="row 3.*would count twice"):
        jaxalloc.read(write_marked_up(tmp_path / f"marked{suffix}", 1))


@pytest.mark.filterwarnings("ignore::jaxalloc.InputWarning")
@pytest.mark.parametrize("suffix", [".xlsx", ".xls", ".ods"])
@pytest.mark.parametrize(
    "decimals", [("#,##0.00", "1.10"), ("#.00", "1.10"), ("#,##0.00_);(#,##0.00)", "1,10"), ("0.00", "1,10")]
)
def test_any_format_of_two_decimals_keeps_a_rooms_last_zero(tmp_path, suffix, decimals):
    instance = jaxalloc.read(write_marked_up(tmp_path / f"marked{suffix}", 2, decimals))
    assert names(instance.areas) == ["G07", "1.10"]


def test_formulas_that_were_never_calculated(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        for title, rows in (("Staff", [*STAFF, ["Cy", "=2*5"]]), ("Rooms", ROOMS)):
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    old = as_xls(
        tmp_path, {"Staff": [[*STAFF[0], "Pinned"], ["Ann", 5, xlwt.Formula("1=1")]], "Rooms": ROOMS}
    )
    for path in (tmp_path / "a.xlsx", old):
        with pytest.raises(InputError, match="formula with no saved value"):
            jaxalloc.read(path)


@pytest.mark.parametrize("language", NAMES)
def test_code_pages(tmp_path, language):
    encoding, listed = NAMES[language]
    tables = {"entities": [["name", "size"], *([name, 6] for name in listed.split(", "))], "areas": ROOMS}
    assert names(jaxalloc.read(as_csv(tmp_path, tables, encoding, ";")).entities) == listed.split(", ")


def test_where_the_bytes_cannot_tell_both_spellings_are_shown(tmp_path):
    with pytest.warns(InputWarning, match="(?=.*Szőke)(?=.*Szõke)"):
        jaxalloc.read(
            as_csv(tmp_path, {"entities": [["name", "size"], ["Szőke", 6]], "areas": ROOMS}, "cp1250")
        )


def test_rounding_keeps_an_exact_fit(tmp_path):
    staff = [["Name", "Size"], *([name, "6.666666666666667"] for name in "abc")]
    instance = read(
        tmp_path,
        save=as_csv,
        Staff=staff,
        Rooms=[ROOMS[0], ["r", 20]],
        Rules=[["kind", "subject", "hard"], ["capacity", "r", "yes"]],
    )
    assert jaxalloc.explain(instance, [0, 0, 0]).hard == 0


def test_a_clean_file_gives_a_few_lines_and_no_warning(cli):
    ran = cli("check", DEPARTMENT)
    assert ran.err == "" and len(ran.out.splitlines()) < 18
    assert (
        'role=Professor" selects 4 entities' in ran.out and "Floors: Turing House: Ground, 1, 2, 3" in ran.out
    )


RULES = ["Kind", "Subject", "Target", "Hard"]


def hidden_staff(folder):
    book = openpyxl.load_workbook(
        path := as_xlsx(folder, {"Staff": STAFF, "Staff 2027": [*STAFF, ["Cy", 4]], "Rooms": ROOMS})
    )
    book["Staff"].sheet_state = "hidden"
    book.save(path)
    return path


def in_code_page(language):
    encoding, people = NAMES[language]
    staff = [STAFF[0], *([name, 1] for name in people.split(", "))]
    return lambda folder: as_csv(folder, {"entities": staff, "areas": ROOMS}, encoding)


def xls_with(write):
    def save(folder):
        book = xlwt.Workbook()
        for title, rows in (("Rooms", ROOMS), ("Staff", [*STAFF, ["Cy"]])):
            sheet = book.add_sheet(title)
            for row, cells in enumerate(rows):
                for column, value in enumerate(cells):
                    sheet.write(row, column, value)
        write(sheet.row(3))
        book.save(folder / "in.xls")
        return folder / "in.xls"

    return save


def ods_with_a_bare_formula(folder):
    book = opendocument.load(path := as_ods(folder, {"Rooms": ROOMS, "Staff": [*STAFF, ["Cy"]]}))
    book.getElementsByType(table.TableRow)[-1].addElement(table.TableCell(formula="of:=2*3"))
    book.save(path)
    return path


def workbook(**sheets):
    return lambda folder: as_xlsx(folder, {"Staff": STAFF, "Rooms": ROOMS} | sheets)


@pytest.mark.parametrize(
    ("save", "status", "told"),
    [
        (
            workbook(Rules=[RULES, ["not-sharing", "Ann", "", "yes"], ["together", "Ann", "Bo", "yes"]]),
            0,
            "contradicts",
        ),
        (in_code_page("Czech"), 0, "cp1250"),
        (in_code_page("Japanese"), 0, "cp932"),
        (in_code_page("Spanish"), 0, "read as cp1252"),
        (
            workbook(Rooms=[[*ROOMS[0], "Floor"], ["a", 9, 1], ["b", 9, "1st"], ["c", 9, "Floor 1"]]),
            0,
            "on 1 floor",
        ),
        (hidden_staff, 0, "3 entities"),
        (workbook(Rules=[RULES, ["next to", "Ann", "Bo", "yes"]]), 0, "no room lists a neighbour"),
        (xls_with(lambda row: row.set_cell_error(1, "#REF!")), 2, "#REF!"),
        (xls_with(lambda row: row.write(1, xlwt.Formula("2*3"))), 2, "no saved value"),
        (ods_with_a_bare_formula, 2, "no saved value"),
        (workbook(Rooms=[*ROOMS, ["201", 0]]), 0, '--close "201"'),
        (
            workbook(Rooms=[["Room", "Area (m²)", "Desks"], ["101", 20, 3], ["102", 4, 1]]),
            0,
            "gives 4, in 2 rooms",
        ),
        (
            workbook(
                Staff=[[*STAFF[0], "Team"], ["Ann", 5, "Optics"], ["Bo", 5, "Optics"]],
                Rules=[RULES, ["grouped", "Optics", "", "yes"]],
            ),
            0,
            "was taken as group=Optics",
        ),
    ],
)
def test_the_sample_inputs(cli, tmp_path, save, status, told):
    ran = cli("check", save(tmp_path))
    assert ran.status == status and told in ran.out + ran.err


def test_a_plan_kept_beside_the_tables_is_not_taken_for_one(tmp_path):
    instance = read(tmp_path, **{"Last plan": [["entity", "area"], ["Zed", "G01"]]})
    assert names(instance.entities) == ["Ann", "Bo"] and "Last plan: not read" in str(instance.account)


@pytest.mark.parametrize("save", [as_csv, as_xlsx])
def test_an_error_cell_is_no_name(tmp_path, save):
    with pytest.raises(InputError, match="row 4: the name holds the error #REF!"):
        read(tmp_path, save=save, Staff=[*STAFF, ["#REF!", 5]])


def test_a_size_that_would_overflow_is_refused_with_its_row(tmp_path):
    with pytest.raises(InputError, match="row 4.*overflow"):
        read(tmp_path, save=as_csv, Staff=[*STAFF, ["Cy", "1e99"]])


@pytest.mark.parametrize("language", ["Czech", "Japanese", "Spanish"])
def test_the_detector_of_the_newest_python(tmp_path, monkeypatch, language):
    monkeypatch.setitem(sys.modules, "chardetng_py", None)
    assert names(jaxalloc.read(in_code_page(language)(tmp_path)).entities) == NAMES[language][1].split(", ")
