"""Reading many cells at once gives what float() and the csv module give for each."""

import csv
import io

import numpy as np
import pytest

from replica_scad import InputError, read_table
from replica_scad.tables.read import delimited
from replica_scad.tables.read.numerals import Spans


def spans(cells):
    return Spans.of("".join(f"{cell}\0" for cell in cells).encode())


@pytest.mark.parametrize("digits", [4, 9, 15, 17, 19, 22])
def test_numbers_equal_those_of_float_to_the_last_bit(digits):
    rng, cells = np.random.default_rng(digits), ["-0.0", ".5", "007", "9007199254740993"[:digits]]
    for row in rng.integers(0, 10, (3000, digits)).astype(str).tolist():
        text = "".join(row[: rng.integers(max(1, digits - 3), digits + 1)])
        at = rng.integers(len(text))
        cells.append("-" * (row[-1] < "5") + text[:at] + "." * (row[0] < "9") + text[at:])
    cells += ["0.11265317663402067"] * (digits > 15)  # Rounding twice gives its neighbour.
    found, expected = spans(cells).numbers("."), np.array([*map(float, cells)])
    read = ~np.isnan(found)
    assert found[read].tobytes() == expected[read].tobytes()
    assert read.all() or digits > 15


def test_other_forms_are_left_for_a_closer_look():
    cells = ["", "-", "1.2.3", "--1", "1-2", "1e5", " 1", "1,5", "x1", "1_0", "٣3", "1" * 40]
    assert np.isnan(spans(cells).numbers(".")).all()


def test_each_cell_finds_its_own_text_among_the_distinct():
    cells = [f"{'long ' * (k % 7)}wörd {k % 5000}" for k in range(40_000)]
    texts, places = spans(cells).distinct()
    assert [texts[place] for place in places] == cells
    assert len(spans(["a", "b"] * 50).distinct()[0]) == 2


def rows(quoting, sep=","):
    words, file = ["red", "NA", "", "a, b", "grün", 'say "hi"', "two\nlines"], io.StringIO()
    table = [[k / 8, words[k * k % 29 % 7 if k % 3 == 0 else 0], 3 * k % 17] for k in range(60)]
    csv.writer(file, quoting=quoting, delimiter=sep).writerows([["x", "w", "y"], *table])
    return file.getvalue()


PLAIN = "x,y\n" + "".join(f"{k / 4},{k % 7}\n" for k in range(30))


@pytest.mark.parametrize(
    "text",
    [
        rows(csv.QUOTE_MINIMAL),
        rows(csv.QUOTE_NONNUMERIC),
        rows(csv.QUOTE_ALL, ";").replace(".", ","),
        *(
            PLAIN.replace("\n5.0,", f"\n{line}\n5.0,")
            for line in ("", ",", "# seen, 2", "#1,2", "1,2,3", "1", "---,3", "\ufeff7,7", '"1,2')
        ),
        PLAIN + "Source: our lab, \n" * 3,
        PLAIN.replace(",", " ").replace("\n5.0 ", "\n5.0  ").replace(" 3\n", " \n"),
    ],
    ids=lambda text: str(len(text)),
)
def test_stretches_of_any_length_read_as_single_rows_do(tmp_path, monkeypatch, text):
    def read():
        try:
            table = read_table(tmp_path / "t.csv")
        except InputError as error:
            return str(error)
        return table.notes, [*map(table.text, table.names)], table.numbers("y").tolist()

    (tmp_path / "t.csv").write_bytes(text.encode())
    found = []
    for length in (1, 30, 70):
        monkeypatch.setattr(delimited, "_STRETCH", length)
        found.append(read())
    monkeypatch.setattr(delimited, "_plain_cells", lambda *_: None)
    assert found == [read()] * 3
