"""Violations that concern one demand."""

from netdsl.ir.answer import Violation
from netdsl.ir.problem import Problem


def in_hour(problem: Problem, hour: int) -> str:
    return f" in hour '{problem.hours[hour]}'" if len(problem.hours) > 1 else ""


def demand_violation(problem: Problem, kind: str, demand: int, fault: str, excess: float = 1.0) -> Violation:
    """`fault` follows the demand's name."""
    name = problem.demands.names[demand]
    return Violation(kind, name, f"demand '{name}' {fault}", excess, problem.demands.locations[demand])
