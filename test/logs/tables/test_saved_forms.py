"""However a table was saved, it reads like the clean one or is refused with the cause."""

import gzip
import tracemalloc

import numpy as np
import pytest
from support.data import public_data
from support.logs import MS, read_table, write_table

from gfrls_ros.logs import SourceError, open_source
from gfrls_ros.logs.tables import text as text_module
from gfrls_ros.signals.inputs import TABLE, Field, Input

HEAD, BODY = "t,x,y\n", "0.0,1.5,-2\n0.01,1234.25,3e-3\n0.02,0.125,4\n"
CLEAN = HEAD + BODY
VALUES = [[1.5, -2], [1234.25, 3e-3], [0.125, 4]]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def each_line(form):
    return "".join(form.format(line) + "\n" for line in CLEAN.splitlines())


FORMS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": ("Prüfstand bei 20 °C\n" + CLEAN).encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "cr crlf": CLEAN.replace("\n", "\r\r\n"),
    "no last newline": CLEAN[:-1],
    "zeros after a power loss": CLEAN + "\0" * 3000,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": each_line("  {}").replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "tabs and decimal commas": GERMAN.replace(";", "\t"),
    "quoted decimal commas": "".join(f'"{x}"\n' for x in GERMAN.split()).replace(";", '","'),
    "a comma in a note": "t\tx\tnote\ty\n0,0\t1,5\t,\t-2,0\n0,01\t1234,25\t,\t0,003\n"
    "0,02\t0,125\t,\t4,0\n",
    "sep line": "sep=;\n" + GERMAN,
    "thousands": CLEAN.replace("1234.25", '"1,234.25"'),
    "german thousands": GERMAN.replace("1234", "1.234"),
    "french thousands": GERMAN.replace("1234", "1\u202f234"),
    "typographic minus": CLEAN.replace("-2", "−2"),
    "full-width digits": CLEAN.replace("1.5", "１．５"),
    "title": "Run 7, left wheel\n\n" + CLEAN,
    "padded title": "Run 7,,\n2024-03-01,,\n,,\n" + CLEAN,
    "settings above": "Operator,A\nRate,100\n" + CLEAN,
    "comments": "# a, b, c, d\n" + HEAD + "# e, f, g\n" + BODY.replace("\n", "\n# 1,2,3\n", 1),
    "commented header": "# made by savetxt\n# " + CLEAN,
    "units row": HEAD + "s,m,N\n" + BODY,
    "bracketed units row": HEAD + "[s],[furlong],[-]\n" + BODY,
    "ruler": HEAD + "---,---,---\n" + BODY,
    "empty rows": each_line("{}\n,,\n"),
    "trailing separators": each_line("{},,"),
    "trailing separators in the rows": HEAD + BODY.replace("\n", ",\n"),
    "trailing separator in the header": "t,x,y,\n" + BODY,
    "empty first column": each_line(",{}"),
    "headers in capitals": " Time , X ,Y\n" + BODY,
    "wrapped header": '"Time\n[s]",x,y\n' + BODY,
    "text column": each_line("{},a;b c"),
    "quotes in wrapped notes": "t,x,y,note\n" + BODY.replace("\n", ',"""\n"\n'),
    "text first": each_line("run,{}"),
    "notes in some rows": "t,x,y,note\n" + BODY.replace("-2", '-2,"a, ""b""\nc"'),
    "duplicate unused headers": "t,x,y,z,z\n" + BODY.replace("\n", ",1,2\n"),
    "repeated header": CLEAN.replace("0.02,", HEAD + "0.02,"),
    "footer": CLEAN + "End of data\n",
    "totals": CLEAN + "Total,1235.875,2.003\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_reads_like_the_clean_file(tmp_path, form):
    result = read_table(tmp_path, FORMS[form])
    assert result.values.tolist() == VALUES
    assert result.stamps == result.received == [0, 10 * MS, 20 * MS]
    assert not result.missing


def test_a_clean_file_gives_no_warning(tmp_path):
    assert not read_table(tmp_path, CLEAN).warnings


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BODY, "no row of column names"),
        (HEAD, "No messages"),
        ("t,x,x,y\n0,1,2,3\n", r"'x' \(column 2\), 'x' \(column 3\)"),
        ("t,X,x ,Y\n0,1,2,3\n".replace("x ", "ｘ"), "could be any of"),
        ("t,x [m],y\n0,1,2\n", r'Did you mean col\("x \[m\]"\)'),
        (CLEAN.replace("1234.25", "1,234.25"), "line 3 has 4 cells"),
        (CLEAN.replace(".", ","), "line 2 has 5 cells"),
        (CLEAN.replace("1234.25", "12 kg"), "line 3, column 'x': '12 kg' is not a number"),
        (CLEAN.replace("1.5", "oops"), "line 2, column 'x': 'oops'"),
        (CLEAN.replace("0.125", "1_0"), "'1_0' is not a number"),
        (CLEAN.replace("1.5", '"1.5'), "quote opens in line 2"),
        (GERMAN.replace("0,125", "0.125"), "line 4.*decimal mark ','"),
        ("t;x;y\n0;1,234;2\n", "'1,234' may have.*--decimal"),
        ("t;x;y\n0;1.234;2\n", "'1.234' may have.*--decimal"),
        ("t\tx\ty\n0\t1.234\t2\n" + "0\t1\t2\n" * 50_000 + "0\t1,5\t2\n", "decimal mark '.'"),
        ("t x speed y\n0 1 2\n", "4 column names"),
        ("t,x,y\n" + "1," * 700_000, "line of over"),
    ],
    ids=lambda value: value[:30],
)
def test_is_refused_with_the_cause(tmp_path, text, words):
    with pytest.raises(SourceError, match=words):
        read_table(tmp_path, text)


def test_options_settle_what_is_ambiguous(tmp_path):
    text = "t;x;y\n0;1,234;2\n"
    assert read_table(tmp_path, text, decimal=",").values.tolist() == [[1.234, 2]]
    assert read_table(tmp_path, text, decimal=".").values.tolist() == [[1234, 2]]
    assert read_table(tmp_path, "t!x!y\n0!1!2\n", delimiter="!").values.tolist() == [[1, 2]]
    russian = "t,сила\n0,1\n".encode("cp1251")
    with pytest.raises(SourceError, match="--encoding"):
        read_table(tmp_path, russian, ["сила"])
    assert read_table(tmp_path, russian, ["сила"], encoding="cp1251").values.tolist() == [[1]]


def test_a_stray_byte_does_not_change_the_encoding(tmp_path):
    content = "t,µ,note\n0,1,a".encode() + b"\xff\n"
    assert read_table(tmp_path, content, ["µ"]).values.tolist() == [[1]]


def test_a_thousands_separator_known_from_other_cells_is_reported(tmp_path):
    result = read_table(tmp_path, "t;x;y\n0,0;1.234;2,5\n")
    assert result.values.tolist() == [[1234, 2.5]]
    assert "thousands separator" in result.warnings


@pytest.mark.parametrize("cell", ["", " ", "NA", "#N/A", "#DIV/0!", "null", "-"])
def test_an_empty_cell_is_missing(tmp_path, cell):
    result = read_table(tmp_path, CLEAN.replace("1234.25", cell))
    assert result.missing == {1: "Column 'x' has an empty cell."}
    assert result.values[2].tolist() == VALUES[2]


def test_booleans_and_non_finite_values_pass(tmp_path):
    values = read_table(tmp_path, "t,x,y\n0,TRUE,NaN\n0.1,false,-inf\n").values
    np.testing.assert_array_equal(values, [[1, np.nan], [0, -np.inf]])


@pytest.mark.parametrize("last", ["0.03,7", "0.03,7\n", "0.03,7,1e", '0.03,7,"1', "0.0"])
def test_a_cut_last_row_is_not_used(tmp_path, last):
    result = read_table(tmp_path, CLEAN + last)
    assert np.delete(result.values, list(result.missing), axis=0).tolist() == VALUES
    assert "line 5: rows that are cut short" in result.warnings


def test_a_row_that_lost_a_cell_is_not_shifted(tmp_path):
    result = read_table(tmp_path, CLEAN.replace("1234.25,", ""), ["x"])
    assert result.missing == {1: "A row has too few cells."}


def test_a_single_column(tmp_path):
    assert read_table(tmp_path, "x\n1.5\n2\n", ["x"], rate=1).values.tolist() == [[1.5], [2]]
    result = read_table(tmp_path, "x\n1,5\n2\n", ["x"], rate=1, decimal=",")
    assert result.values.tolist() == [[1.5], [2]]


@pytest.mark.parametrize("piece", [100, 333, 1 << 18])
def test_where_the_pieces_end_changes_nothing(tmp_path, monkeypatch, piece):
    monkeypatch.setattr(text_module, "PIECE", piece)
    rows = [f'{k / 100},{k},{-k},"two\nlines"\n' for k in range(200)]
    text = "t,x,y,note\n" + "".join(rows)
    assert read_table(tmp_path, text).values.tolist() == [[k, -k] for k in range(200)]
    with pytest.raises(SourceError, match="line 402, column 'x'"):
        read_table(tmp_path, text + "2,bad,1,\n")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("emps/emps.csv", {}),
        ("crazyflie/flight.csv", {}),
        ("crazyflie/thrust_stand.csv", {"rate": 9}),
    ],
)
def test_real_tables_read_as_numpy_reads_them(tmp_path, name, options):
    path = public_data(name)
    text = path.read_text()
    result = read_table(tmp_path, text, text.partition("\n")[0].split(","), **options)
    assert np.array_equal(result.values, np.loadtxt(path, delimiter=",", skiprows=1))
    assert not result.warnings


def test_memory_does_not_grow_with_the_table(tmp_path, monkeypatch):
    monkeypatch.setattr(text_module, "PIECE", 1 << 14)
    peaks = []
    for count in (4000, 40_000):
        text = HEAD + "".join(f"{100 + k / 1000:.3f},1.5,2.5\n" for k in range(count))
        with open_source(write_table(tmp_path, text)) as source:
            blocks = source.messages([Input(TABLE, "")], [[Field(("x",))]])
            tracemalloc.start()
            assert sum(map(len, blocks)) == count
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]
