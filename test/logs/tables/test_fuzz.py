"""Bounded fuzzing of the table parser."""

import csv
import io
from contextlib import suppress
from tempfile import TemporaryDirectory

from hypothesis import example, given, settings
from hypothesis import strategies as st
from support.logs import MS, read_table, write_table

from gfrls_ros.logs import SourceError, describe

TOKENS = [
    *',;\t |"\n\n\r#%.-+eE0159\0\ufeffµ٣²',
    *["t", "x", "y", "time [ms]", "sec", "nsec", "sep=", "nan", "inf", "NA", "Total", "true"],
    *["1e999", "1e-999", "9" * 30, "1,234", "1.234", "2024-01-01", "12:00:00", "1700000000"],
]
SEEDS = ["", "t,x,y\n0.0,1,2\n0.1,3,4\n0.2,5,6\n", "x;y;t\n1,5;2;2024-01-01 12:00:00\n3;;\n"]


@st.composite
def damaged_tables(draw):
    text = draw(st.sampled_from(SEEDS))
    for _ in range(draw(st.integers(0, 5))):
        place = draw(st.integers(0, len(text)))
        insertion = "".join(draw(st.lists(st.sampled_from(TOKENS), max_size=6)))
        text = text[:place] + insertion + text[place + draw(st.integers(0, 4)) :]
    return text.encode(draw(st.sampled_from(["utf-8", "utf-8", "utf-16"])))


@settings(max_examples=300)
@given(damaged_tables() | st.binary(max_size=60), st.sampled_from([None, 10.0]))
def test_any_content_gives_messages_or_a_source_error(content, rate):
    with TemporaryDirectory() as folder:
        with suppress(SourceError):
            describe(write_table(folder, content))
        with suppress(SourceError):
            result = read_table(folder, content, rate=rate)
            assert result.values.shape == (len(result.stamps), 2)


@settings(max_examples=150)
@example(
    rows=[(0.0, 5e-324)] * 2,
    note=";",
    delimiter=",",
    decimal=",",
    quoting=csv.QUOTE_MINIMAL,
    encoding="utf-8",
    title=[],
)
@given(
    rows=st.lists(st.tuples(*[st.floats(allow_nan=False)] * 2), min_size=2, max_size=6),
    note=st.text('ab ,;"\n\t', max_size=6),
    delimiter=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from([[], [["Prüfstand 3"], []]]),
)
def test_what_a_csv_writer_wrote_reads_back_exactly(
    rows, note, delimiter, decimal, quoting, encoding, title
):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting)
    writer.writerows([*title, ["t", "x", "note", "y"]])
    for k, row in enumerate(rows):
        time, x, y = (repr(value).replace(".", decimal) for value in (k / 100, *row))
        writer.writerow([time, x, note, y])
    with TemporaryDirectory() as folder:
        result = read_table(folder, text.getvalue().encode(encoding))
    assert result.values.tolist() == [list(row) for row in rows]
    assert result.stamps == [10 * k * MS for k in range(len(rows))]
