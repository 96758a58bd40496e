"""Checks what a result claims against the optimum that brute force found."""

import pytest


def assert_honest(result, optimum):
    """The plan is feasible and no better than the optimum, which the bound does not cut off."""
    document = result.to_dict()
    if optimum is None:
        assert result.status in ("infeasible", "no_plan")
        return
    assert result.status != "infeasible"
    objective = document["objectives"][0]
    sign, slack = (1 if objective["sense"] == "minimize" else -1), 1e-6 * abs(optimum) + 1e-12
    if result.status != "no_plan":
        assert not result.violations
        assert sign * objective["value"] >= sign * optimum - slack
    if objective["bound"] is not None:
        assert sign * objective["bound"] <= sign * optimum + slack


def assert_proven(result, optimum, gap=1e-4):
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert_honest(result, optimum)
    if optimum is not None:
        assert result.to_dict()["objectives"][0]["value"] == pytest.approx(optimum, rel=gap * 1.01, abs=1e-12)
