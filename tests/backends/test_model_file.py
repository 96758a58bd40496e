import re
from dataclasses import replace

import highspy
import pyscipopt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netdsl.backends.model_file import model_text
from netdsl.backends.names import legal_names
from netdsl.testing.models import every_kind_of_row, knapsack, optimum_of_binary

AWKWARD = [
    "flow[a-b, peak]",
    "flow[a_b, peak]",
    "2 nd",
    "e1",
    "end",
    "inflow",
    "São Paulo",
    "東京",
    "",
    "x <= 5%",
    "ST",
    ".",
]


def read_by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    return highs.getObjectiveValue()


def read_by_scip(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal()


@pytest.mark.parametrize("read", [read_by_highs, read_by_scip])
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("maximize", [False, True])
def test_other_readers_find_the_same_optimum(tmp_path, read, suffix, maximize):
    sack = knapsack(offset=1 / 3)
    for model, optimum in (every_kind_of_row()[0], 8), (sack, optimum_of_binary(sack)):
        rows, columns = model.matrix.shape
        model = replace(model, column_names=AWKWARD[:columns], row_names=AWKWARD[:rows])
        path = tmp_path / f"model{suffix}"
        path.write_text(model_text(model, suffix, maximize, ["two\nlines, ünïcode"]), encoding="ascii")
        assert "flow(a_b,peak)_2" in path.read_text()
        assert read(path) == pytest.approx(-optimum if maximize else optimum, rel=1e-11)


def test_names_stay_readable():
    names = ["load[São Paulo-Rio, noon]", "mean_delay <= 20 ms", "x", "x", "x_2"]
    assert legal_names(names) == ["load(Sao_Paulo_Rio,noon)", "mean_delay_le_20_ms", "x", "x_2", "x_2_2"]


@given(st.lists(st.text("ae1 .[]-é東\n", max_size=300) | st.sampled_from(AWKWARD)))
def test_names_are_legal_and_distinct(names):
    legal = legal_names(names)
    assert len(set(legal)) == len(names)
    assert all(re.fullmatch(r"[A-Za-z_][A-Za-z0-9_(),.]{0,254}", name) for name in legal)
