"""Imports every file of the Topology Zoo and of SNDlib, and compares each spec with counts taken from its source.

The folders are laid out like the repositories mroughan/InternetTopologyZoo and sikorski-as/sndlib.
"""

import argparse
import re
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from benchmarks.harness import print_table
from netdsl.compiler.normal_form import normal_form
from netdsl.dsl.loader import loads
from netdsl.formats.importers.convert import import_file
from netdsl.ir.diagnostics import InputError

Counts = tuple[int, int, int]  # nodes, links that are no self-loops, demands


def gml_counts(text: str) -> Counts:
    ends = re.findall(r"source (\S+)\s+target (\S+)", text)
    return len(re.findall(r"^\s*node \[", text, re.MULTILINE)), sum(a != b for a, b in ends), 0


def graphml_counts(text: str) -> Counts:
    ends = re.findall(r'<edge[^>]* source="(.*?)" target="(.*?)"', text)
    return text.count("<node "), sum(a != b for a, b in ends), 0


def native_counts(text: str) -> Counts:
    sections = dict(re.findall(r"^(\w+) \(\s*\n(.*?)^\)", text, re.MULTILINE | re.DOTALL))
    return tuple(len(sections[name].splitlines()) for name in ("NODES", "LINKS", "DEMANDS"))


def xml_counts(text: str) -> Counts:
    return text.count("<node "), text.count("<link "), text.count("<demand ")


def row(
    title: str, files: Iterable[Path], count: Callable[[str], Counts], twins: dict[str, str] | None
) -> list[object]:
    """`twins` collects each network's spec without its comments, for comparison with that of its other form."""
    started, files, checked, right, same = time.perf_counter(), sorted(files), 0, 0, 0
    for file in files:
        try:
            text = import_file(file).text
            problem = normal_form(loads(text)).problem
        except InputError as error:
            print(error, file=sys.stderr)
            continue
        checked += 1
        right += (len(problem.nodes), len(problem.links), len(problem.demands)) == count(file.read_text("latin-1"))
        if twins is not None:
            body = re.sub(r"(?m)^#.*\n", "", text)
            same += twins.get(file.stem) == body
            twins[file.stem] = body
    return [title, len(files), checked, right, same if "XML" in title else None, f"{time.perf_counter() - started:.1f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--zoo", type=Path, metavar="FOLDER")
    parser.add_argument("--sndlib", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    sets, twins = [], {}
    if zoo := arguments.zoo:
        sets.append(("Zoo, GML", zoo.glob("gml/*.gml"), gml_counts, None))
        sets.append(("Zoo, GraphML", zoo.glob("graphml/*.graphml"), graphml_counts, None))
    if sndlib := arguments.sndlib:
        sets.append(("SNDlib, native", sndlib.glob("native/*/*.txt"), native_counts, twins))
        sets.append(("SNDlib, XML", sndlib.glob("xml/*/*.xml"), xml_counts, twins))
    if not sets:
        parser.error("give --zoo, --sndlib or both")
    header = "set", "files", "import and pass check", "counts as in the source", "same spec as native", "seconds"
    print_table("Importing public data", header, (row(*one) for one in sets))


if __name__ == "__main__":
    main()
