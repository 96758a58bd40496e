"""`netdsl methods`."""

from netdsl.cli.output import print_sections


def methods() -> None:
    """List the methods with their arguments, and the backends."""
    from netdsl.report.catalogue import catalogue

    print_sections(catalogue())
