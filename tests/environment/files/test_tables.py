"""Tables as people save them give the clean file's scenario, or a message that names the cause."""

import csv
import datetime
import io
import re
import unicodedata

import numpy as np
import openpyxl
import pandas as pd
import pytest

from gridroad.environment import load_scenario
from gridroad.environment.files.fingerprint import fingerprint
from tests.environment.files.samples import (
    EV,
    links_of,
    notes_of,
    refusal,
    small,
    trips_of,
    written,
)

TABLES = {
    "roads.links": [
        ["from", "to", "time", "length", "capacity", "open"],
        ["Zürich", 1002, 12.5, 24.25, 1800, "true"],
        [1002, "Genève Nord", 1234.5, 0.125, 12000, "true"],
        ["Genève Nord", "Zürich", 3, 7, 900, "false"],
    ],
    "demand.trips": [
        ["origin", "destination", "vehicles"],
        ["Zürich", 1002, 1250.5],
        [1002, "Genève Nord", 12000],
        ["Zürich", "Genève Nord", 7],
    ],
    "charging.stations": [
        ["node", "bus", "kind", "kw", "options_kwh", "initial_price"],
        ["Zürich", 7, "origin", None, "10 20", 45.5],
        [1002, 12003, "fast", 1200.5, "5 15 30", -12.25],
    ],
}


def as_csv(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator="\n", **options).writerows(rows)
    return text.getvalue()


def as_xlsx(*sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets:
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


def numbers_as(rows, spell):
    return [[spell(c) if isinstance(c, int | float) else c for c in row] for row in rows]


def text_as(rows, spell):
    return [[spell(c) if isinstance(c, str) else c for c in row] for row in rows]


def german(number):
    return f"{number:,}".translate(str.maketrans(".,", ",."))


FORMS = {
    "byte-order mark": lambda rows: as_csv(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: as_csv(rows, "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: as_csv(rows).encode("utf-16-be"),
    "Windows-1252": lambda rows: as_csv(rows).encode("cp1252"),
    "a stray byte in UTF-8": lambda rows: (
        b"# caf\xe9 \xc3\xa0 l'\xc3\xa9t\xc3\xa9\n" + as_csv(rows).encode()
    ),
    "CRLF": lambda rows: as_csv(rows).replace("\n", "\r\n"),
    "CR": lambda rows: as_csv(rows).replace("\n", "\r"),
    "decomposed accents": lambda rows: unicodedata.normalize("NFD", as_csv(rows)),
    "semicolons": lambda rows: "sep=;\n" + as_csv(rows, ";"),
    "decimal commas": lambda rows: as_csv(
        numbers_as(rows, lambda n: str(n).replace(".", ",")), ";"
    ),
    "thousands points": lambda rows: as_csv(numbers_as(rows, german), ";"),
    "thousands commas": lambda rows: as_csv(numbers_as(rows, "{:,}".format)),
    "thousands spaces": lambda rows: as_csv(
        numbers_as(rows, lambda n: f"{n:_}".replace("_", "\xa0"))
    ),
    "ids as floats": lambda rows: as_csv(numbers_as(rows, float)),
    "ids with zeros": lambda rows: re.sub(r"\b1002\b", "001002", as_csv(rows)),
    "ids kept as text": lambda rows: as_csv(numbers_as(rows, lambda n: f'="{n}"')),
    "typographic minus": lambda rows: as_csv(rows).replace("-", "\u2212"),
    "all quoted": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL),
    "a title": lambda rows: as_csv([["ColumnPass 2024"], ["Source:", "the city"], [], *rows]),
    "a row of units": lambda rows: as_csv([rows[0], ["-"] * len(rows[0]), *rows[1:]]),
    "empty rows": lambda rows: as_csv([rows[0], [], rows[1], [""] * 4, [" "], *rows[2:], []]),
    "upper case headings": lambda rows: as_csv(
        [[h.upper().replace("_", " ") for h in rows[0]], *rows[1:]]
    ),
    "stray spaces": lambda rows: as_csv(
        text_as(numbers_as(rows, str), lambda text: f" {text}\xa0")
    ),
    "columns reversed": lambda rows: as_csv([row[::-1] for row in rows]),
    "another column": lambda rows: as_csv(
        [[*rows[0], "remark"], *([*r, "a, b"] for r in rows[1:])]
    ),
    "a trailing separator": lambda rows: as_csv([[*row, ""] for row in rows]),
    "a pandas index": lambda rows: pd.DataFrame(rows[1:], columns=rows[0]).to_csv(),
    "xlsx": lambda rows: as_xlsx(("Sheet1", rows)),
    "xlsx of text": lambda rows: as_xlsx(("Sheet1", numbers_as(rows, str))),
    "xlsx with notes and margins": lambda rows: as_xlsx(
        ("Notes", [["Read me"]]), ("Data", [["Title"], [], *([None, *row] for row in rows)])
    ),
}


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0], dtype=object)


def load_with(key=None, table=None):
    base = {"roads": {"time_unit": "min", "length_unit": "km"}, "fleets": {"ev": EV}}
    tables = {name: frame(rows) for name, rows in TABLES.items()}
    return load_scenario(base, tables | ({key: table} if key else {}))


@pytest.mark.parametrize("key", TABLES)
@pytest.mark.parametrize("form", FORMS)
def test_a_rewritten_table_gives_the_same_scenario(tmp_path, key, form):
    path = tmp_path / ("table.XLSX" if "xlsx" in form else "table.csv")
    assert fingerprint(load_with(key, written(path, FORMS[form](TABLES[key])))) == fingerprint(
        load_with()
    )


def test_the_clean_tables_hold_what_was_typed():
    scenario = load_with()
    assert links_of(scenario, "time", "length", "capacity", "open") == [
        [*row[:5], row[5] == "true"] for row in TABLES["roads.links"][1:]
    ]
    assert trips_of(scenario) == {(o, d): v for o, d, v in TABLES["demand.trips"][1:]}
    fast = scenario.stations[1]
    assert (fast.bus, fast.kw, fast.options_kwh, fast.initial_price) == (
        12003, 1200.5, (5, 15, 30), -12.25,
    )  # fmt: skip


def test_rows_in_any_order():
    header, *trips = TABLES["demand.trips"]
    shuffled = load_with("demand.trips", frame([header, *trips[::-1]]))
    assert fingerprint(shuffled) == fingerprint(load_with())
    header, *links = TABLES["roads.links"]
    shuffled = load_with("roads.links", frame([header, *links[::-1]]))
    assert shuffled.roads.nodes == load_with().roads.nodes
    assert links_of(shuffled, "time") == links_of(load_with(), "time")[::-1]


def test_names_in_another_letter_case_find_their_node():
    shouted = frame(text_as(TABLES["demand.trips"], str.upper))
    assert fingerprint(load_with("demand.trips", shouted)) == fingerprint(load_with())


@pytest.fixture
def trips(tmp_path):
    def read(content, name="trips.csv", **options):
        return small(demand__trips={"file": written(tmp_path / name, content), **options})

    return read


@pytest.mark.parametrize(
    "text", ['origin,destination,vehicles\n1,2,"1,250"', "o;d;trips\n1;2;1.250"]
)
def test_a_number_that_reads_two_ways_is_refused_until_the_mark_is_given(trips, text):
    assert "row 2: vehicles '1" in (message := refusal(trips, text))
    assert "decimal mark or a thousands separator" in message
    both = {trips(text, decimal=mark).demand.vehicles[0] for mark in ".,"}
    assert both == {1.25, 1250}


def test_text_in_a_frame_is_as_ambiguous_as_in_a_file():
    table = pd.DataFrame({"origin": [1], "destination": [2], "vehicles": ["1,250"]})
    assert "decimal mark" in refusal(small, demand__trips=table)


def test_an_assumed_code_page_is_noted_and_can_be_named(tmp_path):
    path = written(tmp_path / "l.csv", "from,to,time\n1,2,3\n2,Łódź,4\n".encode("cp1250"))
    assert "read as Windows-1252" in notes_of(small(roads__links=path))
    named = small(roads__links={"file": path, "encoding": "cp1250"})
    assert (named.roads.nodes, named.notes) == ((1, 2, "Łódź"), ())


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("1,2,12,5", "row 2: there are more cells than the header's 3"),
        ('1,2,"12\n1,3,4', "row 2: a quotation mark is never closed"),
        ("1,2,", "row 2: vehicles is missing"),
        ("1,2,#N/A", "row 2: vehicles '#N/A' is not a number"),
        ("1,2,5\n#REF!,2,5", "row 3: origin '#REF!' is a spreadsheet's error"),
        ("1,2,5\nNaN,2,5", "row 3: origin is missing"),
        ("1,2,-5", "row 2: vehicles -5 is negative"),
        ("1,2,inf", "row 2: vehicles inf is not a usable number"),
        ("1,2.14624E+09,5", "row 2: destination '2.14624E+09' has lost its last digits"),
        ("1,2,5\n\n1,9,5", "row 4: node 9 is not in scenario, roads.links, whose nodes are 1 to 3"),
        ("", "there are no trips between different nodes"),
    ],
)
def test_bad_rows_are_named(trips, rows, expected):
    assert expected in refusal(trips, f"origin,destination,vehicles\n{rows}")


def test_dates_and_formulas_without_a_value_in_a_workbook_are_named(trips):
    rows = [
        ["origin", "destination", "vehicles"],
        [1, 2, datetime.date(2024, 5, 1)],
        [1, 3, "=1+1"],
    ]
    message = refusal(trips, as_xlsx(("Sheet1", rows)), "trips.xlsx")
    assert "row 2: vehicles 2024-05-01 00:00:00 is a date" in message
    assert "row 3: vehicles '=1+1' is not a number" in message


def test_a_workbook_with_two_fitting_sheets_asks_which(trips):
    book = as_xlsx(
        *((name, [["o", "d", "trips"], [1, 2, n]]) for name, n in (("AM", 5), ("PM", 8)))
    )
    assert "the sheets 'AM', 'PM' could each hold the trips" in refusal(trips, book, "t.xlsx")
    assert trips_of(trips(book, "t.xlsx", sheet="pm")) == {(1, 2): 8}
    assert "not a readable xlsx" in refusal(trips, book[:500], "t.xlsx")


def test_a_total_below_the_trips_is_left_out_and_noted(trips):
    scenario = trips("origin,destination,vehicles\n1,2,5\n1,3,6\nTotal,,11\n")
    assert trips_of(scenario) == {(1, 2): 5, (1, 3): 6}
    assert "row 4: this is taken for a total" in notes_of(scenario)


def test_repeated_pairs_are_added_and_noted(trips):
    scenario = trips("origin,destination,vehicles\n1,2,5\n1,3,1\n1,2,6\n")
    assert trips_of(scenario) == {(1, 2): 11, (1, 3): 1}
    assert "row 4: the pair is in an earlier row" in notes_of(scenario)


MATRIX = [
    [None, 1, 2, 3, "Total"],
    [1, 0, 5, 6.5, 11.5],
    [2, None, 0, 7, 7],
    ["Total", 0, 5, 13.5, 18.5],
]


def test_trips_as_a_matrix(trips):
    expected = {(1, 2): 5, (1, 3): 6.5, (2, 3): 7}
    plain = pd.DataFrame([[0, 5, 6.5], [np.nan, 0, 7]], index=[1, 2], columns=[1, 2, 3])
    for scenario in (
        trips(as_csv([["Morning peak"], *MATRIX])),
        trips(as_xlsx(("Sheet1", MATRIX)), "trips.xlsx"),
        small(demand__trips=plain),
        small(demand__trips=plain.rename_axis("origin")),
        small(demand__trips=plain.T.rename_axis("destination")),
        small(demand__trips=pd.read_csv(io.StringIO(plain.to_csv()))),
    ):
        assert trips_of(scenario) == expected
        assert "read as a matrix" in notes_of(scenario)


def test_trips_without_a_header_are_not_taken_for_a_matrix(trips):
    assert "needs the columns origin" in refusal(trips, "1,2,3\n2,3,1\n1,3,2\n3,1,1\n")
    assert "needs the columns origin" in refusal(trips, "A,B,5\nB,C,1\n")


def test_frames_for_every_table():
    scenario = load_scenario("bay-area")
    keys = ("roads.links", "roads.nodes", "demand.trips", "charging.stations")
    keys += ("grid.buses", "grid.lines", "grid.generators")
    frames = dict(zip(keys, scenario.tables().values(), strict=True)) | {"roads.length_unit": "km"}
    frames["grid.buses"] = frames["grid.buses"].set_index("bus").convert_dtypes()
    assert fingerprint(load_scenario("bay-area", frames)) == fingerprint(scenario)
