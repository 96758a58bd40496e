import json
import os
import stat

import pytest

import netdsl
from netdsl.api.plans import evaluated, with_recorded_run
from netdsl.formats.atomic import write_atomically
from netdsl.formats.plan_json import PlanJson
from netdsl.formats.plan_writer import HISTORY_POINTS, plan_document
from netdsl.ir.answer import Progress, Proof
from tests.support.square import evaluate, route, square

PRICED = square(
    "param price = 2\nhours day, night\nqueue M/M/1\nobjectives { maximize profit: revenue - price * backlog }",
    "| a | c | 5 |\n| b | d | 50 |",
    "optional = true; revenue = 10; rate@night = 0",
)


def test_the_plan_file_is_complete(tmp_path):
    evaluate(PRICED, route("ac")).save(tmp_path / "plan.json")
    written = json.loads((tmp_path / "plan.json").read_text())
    routes = [
        {"hour": hour, "role": "primary", "share": 1, "nodes": ["a", "c"], "links": ["a-c"]}
        for hour in ("day", "night")
    ]
    assert (written["format"], written["params"], written["violations"]) == (1, {"price": 2}, [])
    assert written["objectives"] == [
        {"level": 1, "name": "profit", "sense": "maximize", "value": 8, "bound": None, "gap": None}
    ]
    assert written["demands"] == [
        {"name": "a-c", "admitted": True, "routes": routes},
        {"name": "b-d", "admitted": False, "routes": []},
    ]
    assert [link["open"] for link in written["links"]] == [False] * 4 + [True]
    assert written["links"][4] == {
        **{"name": "a-c", "from": "a", "to": "c", "open": True, "added": 0, "modules": {}, "total_capacity": 10},
        **{"capacity_cost": 0, "load": {"day": 5, "night": 0}, "utilization": {"day": 0.5, "night": 0}},
    }


def test_what_is_infinite_is_null(tmp_path):
    evaluate(PRICED, route("bad", demand="b-d")).save(tmp_path / "plan.json")
    written = json.loads((tmp_path / "plan.json").read_text(), parse_constant=pytest.fail)
    assert (written["metrics"]["backlog"], written["objectives"][0]["value"]) == (None, None)
    assert evaluate(square(capacity="unlimited"), route("ac")).to_dict()["links"][0]["total_capacity"] is None


def test_a_recorded_run_is_kept_only_while_it_holds():
    history = tuple(Progress(i / 100, "profit", "milp", i / 125, 8.0, None) for i in range(1001))
    run = {"status": "optimal", "method": "milp", "seconds": 10.0, "proofs": (Proof(8.0, 0.0),), "history": history}
    answer = evaluate(PRICED, route("ac"))._answer
    source = PlanJson(plan_document(answer.model_copy(update=run | {"front": (answer.evaluation,)})))

    def reopened(text):
        return with_recorded_run(evaluated(netdsl.loads(text), source), source)

    same = reopened(PRICED)
    assert (same.status, same.proofs, same.front[0].objectives) == ("optimal", (Proof(8, 0),), (8,))
    assert (len(same.history), same.history[0], same.history[-1]) == (HISTORY_POINTS, history[0], history[-1])
    assert reopened(f"# a remark\n{PRICED}\nsolve {{ seed = 1 }}").status == "optimal"
    # The plan is worth the same after each of these edits, but it is no longer known to be the best.
    for edit in ("| 50 |", "| 1 |"), ("price * backlog", "price * backlog + 0 * flow_cost"):
        changed = reopened(PRICED.replace(*edit))
        assert (changed.evaluation.objectives, changed.status, changed.proofs) == ((8,), "feasible", (Proof(),))
    source.data["demands"] = []
    assert "are left out" in reopened(PRICED).notes[0]


def test_a_file_is_replaced_through_its_link_and_keeps_its_permissions(tmp_path):
    target, link = tmp_path / "plan.json", tmp_path / "latest.json"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, "new")
    assert (target.read_text(), stat.S_IMODE(target.stat().st_mode), link.is_symlink()) == ("new", 0o640, True)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan.json").write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(netdsl.InputError, match="No space left"):
        write_atomically(tmp_path / "plan.json", "new")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("plan.json", "old")]
