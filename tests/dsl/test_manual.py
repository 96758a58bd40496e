import re
from pathlib import Path

import pytest

from netdsl.dsl.expressions.outcomes import OUTCOMES, TOTALS
from netdsl.dsl.loader import loads
from netdsl.dsl.tables.schema import FIELDS
from netdsl.dsl.units import UNITS
from netdsl.formats import limits

DOCS = Path(__file__).parents[2] / "docs"
REFERENCE = (DOCS / "language.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "spec", re.findall(r"```net\n(.*?)```", REFERENCE, re.DOTALL), ids=lambda spec: spec.split()[0]
)
def test_the_whole_specs_of_the_reference_load(spec):
    problem = loads(spec)
    assert len(problem.demands) and not problem.warnings


def test_the_reference_names_every_column_outcome_and_unit():
    names = {*TOTALS, *UNITS}.union(*FIELDS.values(), *OUTCOMES.values())
    assert [name for name in names if not re.search(rf"(`|\| ){name}[`\[ ]", REFERENCE)] == []


def test_the_limits_are_stated_as_they_are():
    stated = re.findall(r"\| ([\d,]+) \|$", (DOCS / "data-files.md").read_text("utf-8").split("## Limits")[1], re.M)
    assert set(stated) == {f"{value:,}" for name, value in vars(limits).items() if name.isupper()}
