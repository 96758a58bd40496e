import re
from pathlib import Path

import pytest

import netdsl

ROOT = Path(__file__).parents[1]


def test_the_example_of_the_readme_gives_its_optimum():
    (spec,) = re.findall(r"```net\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    result = netdsl.solve(netdsl.loads(spec))
    # All three are carried on their direct links, and an M/M/1 queue holds load / (capacity - load) messages.
    assert result.status == "optimal"
    assert result.objectives["profit"] == pytest.approx(1250 - 20 * (60 / 95 + 90 / 10 + 120 / 35))


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))], ids=lambda page: page.name
)
def test_links_between_pages_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
