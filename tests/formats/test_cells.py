from hypothesis import example, given
from hypothesis import strategies as st

from netdsl.dsl.loader import loads
from netdsl.formats.cells import quote, quote_cell, split_row

NAMES = st.text(min_size=1) | st.text('|#">\\ -:\n\u00a0e\u0301{};', min_size=1, max_size=6)


@given(st.lists(NAMES, min_size=3, max_size=3, unique=True))
@example(["a | b", ' "x" ', "-"])
@example(["a > b", "#1", "\\u0041\\"])
def test_any_name_survives_a_cell_a_path_and_a_string(names):
    a, b, c = map(quote_cell, names)
    problem = loads(f"""
        topology directed {{ links {{
            | name | from | to  | capacity |
            | {a}  | {a}  | {b} | 1        |
            | {b}  | {b}  | {c} | 2        |
        }} }}
        demands {{
            | name | from | to  | rate |
            | {c}  | {a}  | {c} | 1    |
        }}
        candidates {{
            | demand | nodes           |
            | {c}    | {a} > {b} > {c} |
        }}
        let found = links[{quote(names[1])}].capacity""")
    assert problem.nodes.names == tuple(names)
    assert (problem.candidates[0].arcs, problem.quantities["found"].value) == ((0, 2), 2)


def test_ordinary_names_stay_bare():
    names = ["New York", "007", "東京", "a-b/voice", "=SUM(A1)"]
    assert list(map(quote_cell, names)) == names


def test_a_quote_inside_a_word_is_plain_text():
    assert split_row('| 19" rack | 23" rack |') == ['19" rack', '23" rack']
