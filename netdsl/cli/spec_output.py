"""Where `import` and `generate` put their spec."""

from pathlib import Path
from typing import Annotated

import typer

from netdsl.cli.output import print_utf8
from netdsl.formats.atomic import check_writable, write_atomically
from netdsl.ir.diagnostics import Diagnostic, InputError

OutputOption = Annotated[
    str | None, typer.Option("--output", "-o", metavar="SPEC", help="Write the spec here, instead of printing it.")
]


def check_output(output: str | None, *inputs: str | None) -> None:
    if output is None:
        return
    check_writable(output)
    if any(path and Path(path).resolve() == Path(output).resolve() for path in inputs):
        raise InputError(Diagnostic(f"writing '{output}' would replace an input", fix="choose another name"))


def write_spec(text: str, output: str | None) -> None:
    if output is None:
        print_utf8(text)
    else:
        write_atomically(output, text)
