"""`netdsl simulate`."""

from typing import Annotated

import typer

from netdsl.cli import options
from netdsl.cli.output import print_json, print_sections, say_diagnostics
from netdsl.ir.diagnostics import Diagnostic, InputError

ArrivalsOption = Annotated[
    float | None,
    typer.Option(
        "--arrivals", metavar="N", help="Calls or messages to measure in each hour, as 5e6. The default adapts."
    ),
]


def simulate(
    spec: options.SpecArgument,
    plan: options.PlanArgument,
    assignments: options.SetOption = None,
    seed: options.SeedOption = None,
    arrivals: ArrivalsOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Simulate a plan's calls or messages, and set each figure beside the analytic one."""
    from netdsl.cli.inputs import open_plan
    from netdsl.evaluation.simulation import simulator
    from netdsl.report.simulation import simulation_document, simulation_text

    if arrivals is not None and not 1 <= arrivals <= 1e15:
        raise InputError(Diagnostic(f"cannot simulate {arrivals:g} arrivals", fix="give a number from 1 to 1e15"))
    if seed is not None and seed < 0:
        raise InputError(Diagnostic(f"the seed cannot be {seed}", fix="give a whole number from 0"))
    answer = open_plan(spec, plan, assignments)
    assert answer.evaluation is not None
    seed = (answer.problem.settings.seed or 0) if seed is None else seed
    simulation = simulator.simulate(answer.problem, answer.evaluation, seed, round(arrivals) if arrivals else None)
    say_diagnostics(simulation.warnings)
    if as_json:
        print_json(simulation_document(simulation))
    else:
        print_sections(simulation_text(answer.problem, simulation))
