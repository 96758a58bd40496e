import io
import zipfile

import pytest

from netdsl.dsl.loader import load, loads
from netdsl.formats import limits
from tests.support.small_specs import NETWORK, SERVICES, TRIANGLE, demands, errors_of, rows

MANY_NODES = f"topology duplex {{ nodes {rows('name', *map(str, range(1500)))} links "


@pytest.mark.parametrize(
    "text",
    [
        NETWORK + "let x = " + "-" * 5000 + "1",
        NETWORK + "let x = " + "abs(" * 2000 + "1" + ")" * 2000,
        NETWORK + "let x = " + " * ".join(["revenue"] * 200),
        NETWORK + "let x0 = revenue\n" + "\n".join(f"let x{step + 1} = abs(x{step})" for step in range(200)),
        NETWORK + "let x = sum(1 " + "for l in links " * 20 + ")",
        NETWORK + "constraints { 1 <= 2 " + "for h in hours " * 2000 + "}",
        MANY_NODES + "complete }",
        MANY_NODES
        + rows("from to capacity", "0 1 1")
        + "}\nlet x = sum(a.degree for a in nodes for b in nodes if b != nodes[0])",
    ],
    ids=["signs", "calls", "product", "lets", "loops", "many loops", "complete", "pairs"],
)
def test_what_is_past_a_limit_is_refused_once(text):
    [error] = errors_of(loads, text)
    assert "the limit is" in error.message


def test_brackets_alone_are_no_nesting():
    assert loads(NETWORK + "let x = " + "(" * 2000 + "1" + ")" * 2000).quantities["x"].value == 1


def test_an_error_is_traced_through_any_number_of_formulas():
    [error] = errors_of(loads, TRIANGLE + demands("from to rate", "a b -1", *["rate = rate"] * 1100))
    assert error.location.text == "-1"


def test_includes_cannot_multiply_without_end(tmp_path):
    for level in range(15):
        (tmp_path / f"{level}.net").write_text(f'include "{level + 1}.net"\n' * 9 if level < 14 else "")
    assert "too many includes" in errors_of(load, tmp_path / "0.net")[0].message


def test_a_file_that_is_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "big.net").open("wb") as stream:
        stream.truncate(limits.FILE_BYTES + 1)
    assert "too many bytes" in errors_of(load, tmp_path / "big.net")[0].message


def test_rows_are_limited_however_they_come(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "ROWS", 60)
    (tmp_path / "d.csv").write_text("from,to,rate\n" + "a,b,1\n" * 200)
    tables = [
        demands("from to rate", *["a b 1"] * 70),
        'demands from "d.csv"',
        "demands per service" + rows("from to rate", *["a b 1"] * 40),
    ]
    for table in tables:
        [error] = errors_of(loads, TRIANGLE + SERVICES + table, name=str(tmp_path / "spec.net"))
        assert "too many rows" in error.message


def test_a_flood_of_errors_is_cut_short():
    assert len(errors_of(loads, TRIANGLE + demands("from to rate", *["a b -1"] * 500))) == 20
    assert len(errors_of(loads, TRIANGLE + "wrong\n" * 5000)) < 250


@pytest.mark.parametrize(
    ("content", "expected"),
    [(b"0" * 200_000, "too many bytes"), (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "XML entities")],
    ids=["bomb", "entity"],
)
def test_a_harmful_workbook_is_refused(monkeypatch, tmp_path, content, expected):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", content)
    (tmp_path / "d.xlsx").write_bytes(packed.getvalue())
    [error] = errors_of(loads, TRIANGLE + 'demands from "d.xlsx"', name=str(tmp_path / "spec.net"))
    assert expected in error.message
