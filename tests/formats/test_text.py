import codecs

import pytest

from netdsl.formats.text import decode, read_text
from tests.support.small_specs import errors_of

TEXT = "from;to\nKöln;São Paulo\nÉvry;Besançon – € äöüß\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, ending):
    assert decode(TEXT.replace("\n", ending).encode(encoding), "f") == TEXT


def test_text_that_looks_the_same_is_the_same():
    assert decode("Sa\u0303o\u00a0Paulo\u200b".encode(), "f") == "São Paulo"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a\nМосква;Казань".encode("cp1251"), "f:2:1: error: the file is not in UTF-8"),
        ("Köln\n".encode() + "Köln".encode("cp1252"), "f:2:1: error: this line is not valid UTF-8"),
        (codecs.BOM_UTF16_LE + b"a\0b", "not valid UTF-16"),
        (b"\x7fELF\0\0\0\0\0\0", "not a text file"),
    ],
)
def test_what_cannot_be_read_safely_is_refused(content, expected):
    assert expected in str(errors_of(decode, content, "f")[0])


def test_a_missing_file_and_a_folder_are_bad_input(tmp_path):
    (tmp_path / "links.csv").touch()
    assert "did you mean 'links.csv'" in errors_of(read_text, tmp_path / "link.csv")[0].message
    assert "cannot read" in errors_of(read_text, tmp_path)[0].message
