"""`netdsl explain`."""

from netdsl.cli import options
from netdsl.cli.output import print_sections


def explain(spec: options.SpecArgument, assignments: options.SetOption = None) -> None:
    """Say what kind of problem a spec is, how each term is lowered, and which methods apply."""
    from netdsl.cli.inputs import open_spec
    from netdsl.report.explanation import explanation

    print_sections(explanation(open_spec(spec, assignments)))
