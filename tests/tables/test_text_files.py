"""Text files as people save them give the clean file's result, or an error that names the cause."""

import io
import os
import tracemalloc

import click
import numpy as np
import pytest
from clean_table import CLEAN, DATA, EUROPEAN, HEAD, NAMES, assert_clean, labelled
from replica_scad_cli.table_options import table_options

from replica_scad import InputError, read_table

SAME = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "  \t ").replace("\n", " \n  "),
    "padded": CLEAN.replace(",", " , "),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "decimal commas": EUROPEAN,
    "decimal commas and spaces": EUROPEAN.replace(";", " "),
    "quoted decimal commas": '"' + EUROPEAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "trailing separators": CLEAN.replace("\n", ",\n") + ",,,\n\n",
    "trailing separators in data": HEAD + DATA.replace("\n", ",\n"),
    "empty columns": CLEAN.replace(",", ",,").replace("\n", "\n,").replace("g", ",g"),
    "typographic minus": CLEAN.replace("-", "−"),
    "fortran": CLEAN.replace("2.25", "0.225D+01"),
    "markdown": "```\n" + (HEAD + "---,---,---\n" + DATA).replace(",", " | ") + "```\n",
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be")
    },
}


@pytest.mark.parametrize("case", SAME)
def test_other_spellings_need_no_note(read, case):
    table = read(SAME[case])
    assert_clean(table)
    assert table.notes == ()
    assert table.row_labels is None


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (CLEAN.encode("cp1252"), "cp1252"),
        ("# " + CLEAN, "row 1 as column names"),
        ("# " + CLEAN.replace(",", " "), "row 1 as column names"),
        ("#\n" + CLEAN.replace(",", " "), "skipped row 1"),
        ("Results; May 2024\n\n" + CLEAN, "Results"),
        ("Results, May\n" + EUROPEAN, "Results"),
        ("Samples,4,\nBy,me,\n" + CLEAN, "Samples"),
        ("Gain,7\n" * 40 + CLEAN, "39 more"),
        ("Run 12\n" + CLEAN.replace(",", " "), "Run 12"),
        ("one,two,three\n\n" + CLEAN, "one two three"),
        ("in,in,out\n" + CLEAN, "in in out"),
        ('# a, "b\n' + CLEAN, "skipped row 1"),
        (HEAD + "# checked\n" + DATA, "comments"),
        (HEAD + "(cm),[kg],-\n" + DATA, "units"),
        (CLEAN.replace("1.5\n", "1.5\n,,\n"), "empty row 4"),
        (CLEAN + "\nSource: our lab\n", "Source"),
        ("id," + HEAD + labelled(*"ABCD") + "Total,8.375,6.75,0.5\n", "Total"),
    ],
)
def test_what_is_skipped_or_assumed_is_told(read, content, note):
    table = read(content)
    assert_clean(table)
    assert note in "\n".join(table.notes)


@pytest.mark.parametrize(
    ("start", "labels"),
    [
        ("id,", ("A", "B", "A", "S 4")),
        ("month,", ("2024_01", "2024_02", "2024_03", "2024_04")),
        ("day,", ("01.02.2024", "02.02.2024", "03.02.2024", "04.02.2024")),
        (",", ("0", "1", "5", "7")),
        ("Unnamed: 0,", ("0", "1", "2", "3")),
        ("", ("a", "b", "c", "d")),
        ("", ("nan",) * 4),
        ("", ("1", "2", "3", "4")),
        ("", ('"7"', '"3"', '"9"', '"4"')),
    ],
)
def test_row_labels(read, start, labels):
    table = read(start + HEAD + labelled(*labels))
    assert_clean(table)
    assert table.row_labels == tuple(label.strip('"') for label in labels)
    assert "row labels" in table.notes[0]


def test_index_beside_a_single_column(read):
    table = read('"","a"\n"1",1.5\n"2",2.5\n')
    assert table.names == ("a",)
    assert table.numbers(["a"]).tolist() == [[1.5], [2.5]]


@pytest.mark.parametrize("content", [DATA, "A title\n" + DATA, labelled(*"ABCD")])
def test_no_header(read, content):
    assert_clean(read(content), ("1", "2", "3"))


@pytest.mark.parametrize("names", ["y,900,902", "0,1,y", "y,x,2020"])
def test_names_that_are_numbers(read, names):
    assert_clean(read(f"{names}\n{DATA}"), tuple(names.split(",")))


def test_wavelengths_alone_above_one_spectrum(read):
    table = read("900,902,904,906,908\n0.3,0.1,0.4,0.1,0.5\n")
    assert table.numbers(["908", "900"]).tolist() == [[0.5, 0.3]]


def test_header_option_settles_doubt(read):
    content = "900,902,904\n" + DATA
    with pytest.raises(InputError, match="--header or --no-header"):
        read(content)
    assert_clean(read(content, header=True), ("900", "902", "904"))
    assert read(content, header=False).numbers(["1"])[:2, 0].tolist() == [900, 1.5]


@pytest.mark.parametrize("bad", ["", "NA", "nan", "oops", "#N/A", "-inf", "1e999", "1_0", "5%"])
@pytest.mark.parametrize("head", [HEAD, ""])
def test_one_bad_cell_is_named_wherever_it_is(read, head, bad):
    for i, j in np.ndindex(4, 3):
        rows = [line.split(",") for line in DATA.split()]
        rows[i][j] = bad
        where = f"row {i + 1 + bool(head)}, column '?{NAMES[j] if head else j + 1}"
        with pytest.raises(InputError, match=where):
            table = read(head + "\n".join(map(",".join, rows)))
            table.numbers(table.names)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEAD, "no data rows"),
        ("oops,2,3\n" + DATA, "row 1, column 1: 'oops'"),
        ("oops,bad,0.3\n" + DATA, "row 1, column 1: 'oops'"),
        ("oops,,3\n" + DATA, "row 1, column 1: 'oops'"),
        ("A,1\nB,2\nC,3,5\nD,4,5\n", "row 1 has 2 of 3 cells"),
        ("n\n1\n2\n\n" + CLEAN, "one table"),
        ("S1,oops\nS2,1.5\nS3,2.5\n", "row 1, column 2: 'oops'"),
        ("id y\nA 1,5\nB 2,5\n", "decimal commas"),
        ("y\n1.5\n#REF!\n2.5\n", "row 3, column 'y'"),
        (HEAD + "cm,kg,s\n" + DATA, "row 2.*units"),
        (CLEAN + "oops,,\n", "row 6, column 'größe'"),
        (CLEAN + "1,2\n", "row 6 has 2 of 3 cells"),
        (CLEAN + "1,2,3,4\n", "row 6 has 4 cells"),
        (CLEAN + "#1,2,3\n", "row 6 .* comment or data"),
        (CLEAN + "8.375,6.75,0.5\n", "row 6 is the total"),
        ("id," + HEAD + labelled(*"ABCD") + "Total,1,2,3\n", "row 6 .* total"),
        ("id," + HEAD + labelled(*"ABCD") + "Mean,1,2,3\nSEM,1,2,3\n", "row 6 .* summary"),
        ("id," + HEAD + labelled("Total (n=3)", *"BCD"), "row 2 .* summary"),
        ("id," + HEAD + labelled('"A', "B", '"C"', "D"), "row 2 .* quote"),
        ("id," + HEAD + labelled('"', "B", '"', "D"), "row 2 .* quote"),
        ("share," + HEAD + labelled("1%", "2%", "3%", "4%"), "row 2, column 'share'"),
        ("a,b\n" + DATA, "row 1 names 2 .* row 2 has 3"),
        ("weight, kg,b,y\n" + DATA, "4 names but row 2 has 3"),
        (CLEAN.replace(".", ","), "decimal commas|cells"),
        ("y\n1,5\n2,5\n", "decimal commas"),
        ("y\n1.5\n\n2.5\n3.5\n", "row 3, column 1"),
        (EUROPEAN.replace("2,25", "2.250"), "row 3, column 'größe'.*--decimal"),
        ('a,"b\nc"\n\n1,2\n3,x\n4,5\n', "row 5, column 'b c'"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "Excel"),
        (b"PK\x03\x04 cut short", "damaged"),
        (bytes(range(256)), "not a text table"),
    ],
)
def test_refusals_name_the_cause(read, content, cause):
    with pytest.raises(InputError, match=cause) as error:
        table = read(content)
        table.numbers(table.names)
    assert "table.csv" in str(error.value)
    assert "\n" not in str(error.value)


def test_thousands(read):
    content = "a;b\n1,234;5\n2,500;7\n"
    with pytest.raises(InputError, match=r"row 2: '1,234'.*--decimal"):
        read(content)
    assert read(content, decimal=",").numbers(["a"]).tolist() == [[1.234], [2.5]]
    assert read(content, decimal=".").numbers(["a"]).tolist() == [[1234], [2500]]
    assert read("a;b\n1.234,5;2\xa0000,5\n").numbers(["a", "b"]).tolist() == [[1234.5, 2000.5]]


def test_spaces_between_decimal_commas_are_not_thousands(read):
    assert read("a b\n118,7 137,5\n").numbers(["a", "b"]).tolist() == [[118.7, 137.5]]


def test_decimal_comma_far_down(read):
    table = read("a;b\n" + "1;2\n" * 2000 + "3;4,5\n")
    assert table.numbers(["b"])[-1, 0] == 4.5


def test_options(read, tmp_path):
    assert read("вес,y\n1,2\n".encode("cp1251"), encoding="cp1251").names == ("вес", "y")
    assert_clean(read(CLEAN.replace(",", "~"), sep="~"))
    assert_clean(read(SAME["tabs"], sep="\\t"))
    for name, value in dict(sep="ab", decimal=";", encoding="hex", sheet="a").items():
        with pytest.raises(InputError, match=f"{name}"):
            read(CLEAN, **{name: value})
    with pytest.raises(InputError, match="cannot read"):
        read_table(tmp_path / "absent.csv")


def test_command_line_options_are_the_library_keywords(read):
    command = click.command()(table_options(lambda **options: options))
    assert set(command.main([], standalone_mode=False).values()) == {None}
    options = command.main(["--no-header", "--sep", "comma"], standalone_mode=False)
    assert options["header"] is False
    assert_clean(read(DATA, **options), ("1", "2", "3"))


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
def test_pipe():
    out, into = os.pipe()
    os.write(into, CLEAN.encode())
    os.close(into)
    assert_clean(read_table(f"/dev/fd/{out}"))
    os.close(out)


def test_an_unlabelled_mean_is_noted(read):
    values = np.random.default_rng(0).normal(size=(20, 3))
    text = "a,b,c\n" + "".join(f"{a},{b},{c}\n" for a, b, c in values)
    assert not read(text).notes
    assert "row 22 is the mean" in read(text + ",".join(map(str, values.mean(axis=0)))).notes[0]


@pytest.mark.slow
def test_text_is_not_kept_in_memory(read):
    values = np.random.default_rng(0).normal(size=(4000, 40))
    text = io.BytesIO()
    np.savetxt(text, values, delimiter=",")
    content = text.getvalue()
    tracemalloc.start()
    table = read(content)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(table.numbers(table.names), values)
    assert peak < len(content)
