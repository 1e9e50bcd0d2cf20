"""Corner and point files as people save them."""

import json
from pathlib import Path

import numpy as np
import pytest

from perspective_map.core import PerspectiveError
from perspective_map.formats.tables.parse import parse_table
from perspective_map.formats.tables.text_files import read_text
from support import oracle
from support.files import inline, write_corners
from support.oracle import CUBE, FRUSTUM, SQUARE, TRAPEZOID
from support.scenes import close

QUAD = [(-0.5, 0), (4, 0.25), (3, 2), (1, 2.5)]
PLAIN = "-0.5,0\n4,0.25\n3,2\n1,2.5\n"
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")
DOUBLING = ("--target", "0,0 2,0 2,2 0,2")


def labelled(labels, text=PLAIN, delimiter=","):
    return "".join(f"{label}{delimiter}{line}\n" for label, line in zip(labels, text.splitlines(), strict=True))


def corners_in(cli, content, *options, name="corners.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return cli("matrix", "--target", name, "--json", *options)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.rstrip(),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", "   "),
        PLAIN.replace(",", ", "),
        PLAIN.replace("\n", ",,\n"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", "\n\n,\n"),
        PLAIN.replace("-", "\u2212"),
        SEMICOLONS,
        SEMICOLONS.replace(";", " "),
        "sep=;\n" + SEMICOLONS,
        '"-0,5","0"\n"4","0,25"\n"3","2"\n"1","2,5"\n',
        *(
            (f"X,Y\n{PLAIN}").encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        ("Ecke;x;y\n" + labelled(["süd", "öst", "nörd", "west"], SEMICOLONS, ";")).encode("cp1252"),
        labelled("東西南北").encode("cp932"),
        "Sign on 5th Avenue, surveyed 2024\n\nx (m),y (m)\n" + PLAIN,
        "Survey of 12 May 2024\n" + PLAIN.replace(",", " "),
        "# corners 1 to 4\n" + PLAIN + "# end\n",
        PLAIN + "\nMeasured by hand\n",
        labelled(["A", "B", "C", "D"]),
        labelled(["A", "B", "C", "D"]) + "Total,7.5,4.75\n",
        "Survey 2024\n" + PLAIN.replace(",", " "),
        "Sign,,\ny,x,weight\nm,m,kg\n0,-0.5,9\n0.25,4,9\n2,3,9\n2.5,1,9\n",
        PLAIN.replace("3", "\uff13"),
        labelled(["Corner 1", "Corner 2", "Corner 3", "Corner 4"]),
        labelled(["#1", "#2", "#3", "#4"]),
        "Corner,X,Y\n" + labelled("1234"),
        "ID,East,North\n" + labelled([17, 3, 8, 4]),
        ",0,1\n" + labelled("0123"),
        "00,-0.5,0\n10,4,0.25\n01,1,2.5\n11,3,2\n",
        "y,x\n0,-0.5\n0.25,4\n2,3\n2.5,1\n",
        json.dumps(QUAD),
        json.dumps({"name": "Sign", "Corners": [{"X": x, "Y": str(y), "note": "a"} for x, y in QUAD]}),
        json.dumps(dict(zip("abcd", QUAD, strict=True))).encode("utf-16"),
    ],
)
def test_each_form_gives_the_same_corners(cli, content):
    close(oracle.project(corners_in(cli, content).json["matrix"], SQUARE), QUAD, 1e-12)


def test_numbered_rows_of_a_cuboid_are_labels(cli):
    text = labelled(range(1, 9), write_corners("plain.csv", FRUSTUM).read_text())
    close(oracle.project(corners_in(cli, text).json["matrix"], CUBE), FRUSTUM)


def test_thousands_are_read_where_the_decimal_mark_is_known(cli):
    for text in "0;0\n4.000,0;0\n3.000;2.000\n1.000;2.000\n", '0,0\n"4,000.0",0\n"3,000","2,000"\n"1,000","2,000"\n':
        close(oracle.project(corners_in(cli, text).json["matrix"], SQUARE), 1000 * TRAPEZOID, 1e-9)
    text = "0\t0\n4,000\t0\n3,000\t2,000\n1,000\t2,000\n"
    corners_in(cli, text).refused("line 2", "4.000 or 4000", "--decimal")
    close(oracle.project(corners_in(cli, text, "--decimal", "comma").json["matrix"], SQUARE), TRAPEZOID)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", ["empty"]),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 200)), ["not a text file"]),
        (PLAIN.encode("utf-16")[:-1], ["cut short"]),
        ("nothing here\n", ["no rows"]),
        (PLAIN.replace("3,2", "3,two"), ["line 3", "'two'"]),
        (PLAIN.replace("-0.5,0", "-0.5,O"), ["line 1", "'O'"]),
        ("x,y\n" + PLAIN.replace("-0.5,0", "n/a,0"), ["line 2", "'n/a'"]),
        (PLAIN.replace("3,2", "3,"), ["line 3", "missing"]),
        (PLAIN.replace("3,2", "3,nan"), ["line 3", "finite"]),
        (PLAIN.replace("3,2", "3,2,5"), ["line 3", "decimal commas"]),
        (SEMICOLONS.replace("2,5", "2.5"), ["line 4", "decimal comma"]),
        (PLAIN + "5,5\n", ["5 rows", "line 5"]),
        (labelled("1234"), ["line 1", "labels or x"]),
        ("[[0, 0], [1, 0],\n [1, 1", ["line 2", "JSON"]),
        ("[[0, 0], [1, 0], [1], [0, 1]]", ["item 3"]),
        ("[[0, 0], [1, 0], [1, null], [0, 1]]", ["item 3"]),
        ('{"a": 1}', ["no list"]),
    ],
)
def test_what_cannot_be_read_names_the_line_and_cause(cli, content, words):
    corners_in(cli, content).refused("corners.csv", *words)


def test_an_oversized_corner_file_is_refused_unread(cli):
    with Path("huge.csv").open("wb") as file:
        file.truncate(5 << 30)
    cli("matrix", "--target", "huge.csv").refused("32 MiB")


@pytest.mark.parametrize(
    ("before", "after", "encoding"),
    [
        ("1,2\n0.25,3", "2.0,4.0\n0.5,6.0", "utf-8"),
        (
            'Marks\r\nid,X,note,Y\r\n007,1,"a, ""b""\r\nc",2\r\n\r\n',
            'Marks\r\nid,X,note,Y\r\n007,2.0,"a, ""b""\r\nc",4.0\r\n\r\n',
            "utf-16",
        ),
        ("Größe;x;y\né;0,25;2\n", "Größe;x;y\né;0,5;4,0\n", "cp1252"),
        ("x y z\n1 2 3\n", "x y z\n2.0 4.0 3\n", "utf-8-sig"),
        (
            '{"points": [{"x": 1, "Y": 2, "n": "é"}], "v": 1}\n',
            '{"points": [{"x": 2.0, "Y": 4.0, "n": "é"}], "v": 1}\n',
            "utf-8",
        ),
    ],
)
def test_points_keeps_everything_but_the_coordinates(cli, before, after, encoding):
    Path("in.txt").write_bytes(before.encode(encoding))
    cli("points", "in.txt", *DOUBLING, "-o", "out.txt").succeeded()
    assert Path("out.txt").read_bytes() == after.encode(encoding)


@pytest.mark.parametrize("d", [3, 5])
def test_points_in_any_dimension(cli, d):
    matrix = np.eye(d + 1) + np.random.default_rng(0).uniform(0, 0.2, (d + 1, d + 1))
    points = np.random.default_rng(1).random((6, d))
    cage = write_corners("cage.csv", oracle.project(matrix, oracle.unit(d)))
    close(
        cli("points", write_corners("in.csv", points), "--target", cage, "--json").json["points"],
        oracle.project(matrix, points),
        1e-12,
    )


def test_points_asks_which_columns_when_that_is_unclear(cli):
    Path("in.csv").write_text("time,east,north\n5,1,2\n")
    cli("points", "in.csv", *DOUBLING).refused("3 columns", "--columns")
    assert cli("points", "in.csv", *DOUBLING, "--columns", "East", "3").out == "time,east,north\n5,2.0,4.0\n"
    cli("points", "in.csv", *DOUBLING, "--columns", "east", "up").refused("no column 'up'")
    cli("points", "in.csv", *DOUBLING, "--columns", "2,3", "-o", "in.csv").refused("--overwrite-input")


def test_points_past_the_horizon(cli):
    Path("in.csv").write_text("x,y\n2,0\n\n2,9\n")
    cli("points", "in.csv", "--source", inline(TRAPEZOID)).refused(
        "1 point lies on or past the horizon, the first at line 4 of 'in.csv'; remove"
    )
    allowed = cli("points", "in.csv", "--source", inline(TRAPEZOID), "--horizon", "nan")
    assert "the first at line 4 of 'in.csv'; such points become nan" in allowed.err
    assert cli("points", "in.csv", "--source", inline(TRAPEZOID), "--horizon", "nan").out == "x,y\n0.5,0.0\n\nnan,nan\n"
    assert (
        cli("points", "in.csv", "--source", inline(TRAPEZOID), "--horizon", "nan", "--json").json["points"][1]
        == [None] * 2
    )


def test_a_file_is_json_by_its_suffix_whatever_messages_call_it(tmp_path):
    (tmp_path / "marks.JSON").write_text("0,0\n1,1\n")
    file = read_text(tmp_path / "marks.JSON", 100, "a table")
    with pytest.raises(PerspectiveError, match="the marks is not valid JSON"):
        parse_table(file._replace(name="the marks"), None)
    (tmp_path / "marks.csv").write_text("0,0\n1,1\n")
    file = read_text(tmp_path / "marks.csv", 100, "a table")
    assert parse_table(file._replace(name="'marks.json'"), None).rows == [["0", "0"], ["1", "1"]]


def test_a_damaged_first_point_is_not_taken_for_a_header(cli):
    Path("in.csv").write_text("#REF!,1\n2,3\n4,5\n")
    cli("points", "in.csv", *DOUBLING).refused("line 1", "#REF!")


@pytest.mark.parametrize("row", ["A,1mm,2mm", "A,n/a,n/a", "front door 1 2"])
def test_no_first_row_passes_through_unmapped(cli, row):
    text = "name,x,y\n{}\nB,3,4\nC,5,6\n"
    Path("in.csv").write_text((text if "," in row else text.replace(",", " ")).format(row))
    cli("points", "in.csv", *DOUBLING).refused("line 2")


def test_odd_labels_and_stray_quotes_stay_as_they_are(cli):
    Path("in.csv").write_text('n,x,y\n#1-a,1,2\n"open,3,4\n"big" one,5,6\n5" nail,7,8\n')
    cli("points", "in.csv", *DOUBLING, "-o", "out/").succeeded()
    assert (
        Path("out/in.csv").read_text() == 'n,x,y\n#1-a,2.0,4.0\n"open,6.0,8.0\n"big" one,10.0,12.0\n5" nail,14.0,16.0\n'
    )


@pytest.mark.parametrize("labels", [[101, 102, 104, 107], ["1.", "2.", "3.", "4."]])
def test_rising_whole_numbers_could_be_labels(cli, labels):
    corners_in(cli, labelled(labels)).refused("labels or x")
