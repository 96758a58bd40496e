"""What holds for every reader: files as people save them, hostile names, limits, and any bytes at all."""

import contextlib
import re

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from netdsl.dsl.loader import loads
from netdsl.formats import limits
from netdsl.formats.importers.convert import import_file
from netdsl.ir.diagnostics import InputError
from tests.interchange.samples import GML, GRAPHML, NETWORKS, SNDLIB, SNDLIB_MODEL

WORDS = ["", "0", "-1", "1e999", "1e-320", "nan", "(", ")", "[", "]", '"', "<", "#", "|", "\n", "a", "007", "=", "é"]


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_encoding_and_line_ends_make_no_difference(save, name, encoding, line_end):
    expected = import_file(save(NETWORKS[name])).text
    assert import_file(save(NETWORKS[name].replace("\n", line_end).encode(encoding))).text == expected


def test_xml_is_read_in_the_encoding_it_declares(imported):
    content = GRAPHML.replace("utf-8", "ISO-8859-2").replace("Köln", "Łódź").encode("iso-8859-2")
    assert imported(content).problem.nodes.names[0] == "Łódź"


@given(st.text(max_size=12))
@example('x | 1 |\n}\ninclude "other.net"\n# ')
@example("=SUM(A1)\u2028\\")
@example("---")
def test_no_name_breaks_out_of_its_cell_or_comment(imported, name):
    text = "".join(f"&#{ord(character)};" for character in name)
    problem = imported(GML.replace("K&#246;ln", text).replace("< 10 Gbps", text)).problem
    assert (len(problem.nodes), problem.links.capacity.tolist()) == (3, [2500, 155, 1000])
    assert problem.links.source.tolist() == [0, 0, 1]
    if name.isascii() and name.split() and name.replace("\n", " ").isprintable():
        assert problem.nodes.names[0] == " ".join(name.split())


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entities are not allowed"),
        ('<!DOCTYPE g [<!ENTITY a SYSTEM "other.txt">]><graphml>&a;</graphml>', "entities are not allowed"),
        ("<a>" * 10_000, "nested more than"),
        ("graph [ " * 10_000, "nested more than"),
        ("from,to\na,b\n", "no format that can be imported"),
        ("", "no format that can be imported"),
        (SNDLIB_MODEL, "SNDlib model, not a network"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(imported, content, said):
    with pytest.raises(InputError, match=said):
        imported(content)


def test_graphml_defaults_count_as_values(imported, monkeypatch):
    monkeypatch.setattr(limits, "IMPORTED_VALUES", 2000)
    keys = "".join(f'<key id="k{i}" for="node"><default>1</default></key>' for i in range(50))
    nodes = "".join(f'<node id="{i}"/>' for i in range(50))
    with pytest.raises(InputError, match="too many values"):
        imported(f"<graphml>{keys}<graph>{nodes}</graph></graphml>")


@pytest.mark.parametrize("name", NETWORKS)
def test_a_file_with_too_many_values_is_refused(imported, monkeypatch, name):
    monkeypatch.setattr(limits, "IMPORTED_VALUES", 20)
    with pytest.raises(InputError, match="too many values"):
        imported(NETWORKS[name])


@st.composite
def damaged(draw, text):
    pieces = re.findall(r"[\w.]+|.", text, re.DOTALL)
    places = st.sampled_from([i for i, piece in enumerate(pieces) if piece != " "])
    for place in draw(st.lists(places, min_size=1, max_size=3)):
        pieces[place] = draw(st.sampled_from(WORDS) | places.map(pieces.__getitem__))
    return "".join(pieces)


@pytest.mark.parametrize("name", NETWORKS)
@given(data=st.data())
def test_a_damaged_file_gives_a_diagnostic_or_a_spec_that_loads(save, name, data):
    path = save(data.draw(damaged(NETWORKS[name])))
    model = data.draw(st.sampled_from([None, "U-U-L-Y-C-E-Y-N", "D-B-E-Y-S-E-N-P"])) if "sndlib" in name else None
    try:
        text = import_file(path, model=model).text
    except InputError as error:
        assert error.diagnostics[0].location.file == str(path)
    else:
        assert len(loads(text).links) > 0


@given(start=st.sampled_from([b"", b"graph [", b"<graphml>", b"?SNDlib\n", b"NODES 1\n"]), rest=st.binary())
def test_any_bytes_give_a_diagnostic(save, start, rest):
    with pytest.raises(InputError):
        import_file(save(start + rest))


@given(damaged(SNDLIB_MODEL))
def test_a_damaged_model_is_refused_or_is_still_a_model(save, text):
    with contextlib.suppress(InputError):
        assert len(loads(import_file(save(SNDLIB), model=str(save(text, "model.txt"))).text).links) == 3
