"""The Laguna-Glover example is the same problem however its files were saved."""

import openpyxl
import pytest

from netdsl.dsl.loader import load

SPEC = """topology undirected { links from "links" }
demands from "demands" { optional = true }
queue M/M/1
objectives { maximize profit: revenue - 5 * backlog }
"""


def as_text(delimiter=",", encoding="utf-8", ending="\n", change=lambda rows: rows):
    def save(path, rows):
        path.write_bytes("".join(delimiter.join(map(str, row)) + ending for row in change(rows)).encode(encoding))

    return save


def as_workbook(path, rows):
    book = openpyxl.Workbook()
    for row in [["Réseau"], [], *rows]:
        book.active.append(row)
    book.save(path)


def in_gigabits(quote=""):
    def change(rows):
        header, *body = rows
        converted = ([*row[:-1], quote + str(row[-1] / 1000).replace(".", ",") + quote] for row in body)
        return [[*map(str.title, header[:-1]), f"{header[-1].upper()} [Gbps]"], *converted]

    return change


SAVERS = {
    "plain": as_text(),
    "byte-order mark": as_text(encoding="utf-8-sig", ending="\r\n"),
    "unicode text": as_text("\t", "utf-16", "\r\n"),
    "old mac": as_text(ending="\r"),
    "non-breaking spaces": as_text("\u00a0;\u00a0", "cp1252"),
    "semicolons and decimal commas": as_text(";", change=in_gigabits()),
    "tabs and decimal commas": as_text("\t", change=in_gigabits()),
    "quoted decimal commas": as_text(change=in_gigabits('"')),
    "title and padding": as_text(
        ";", "cp1252", change=lambda rows: [["Réseau"], [], *([*r, "", ""] for r in rows), [""] * 5]
    ),
    "workbook": as_workbook,
}


def tables_of(problem):
    nodes, links, demands = problem.nodes.names, problem.links, problem.demands

    def rows(table, *columns):
        ends = [[nodes[node] for node in end] for end in (table.source, table.target)]
        return list(zip(*ends, *(column.tolist() for column in columns), strict=True))

    return {
        "links": [("from", "to", "capacity"), *rows(links, links.capacity)],
        "demands": [("from", "to", "revenue", "rate"), *rows(demands, demands.revenue, demands.rate[0])],
    }


@pytest.mark.parametrize("way", SAVERS)
def test_each_way_of_saving_gives_the_same_tables(cases, tmp_path, way):
    tables = tables_of(load(cases / "laguna_glover.net"))
    for name, rows in tables.items():
        SAVERS[way](tmp_path / name, rows)
    (tmp_path / "spec.net").write_text(SPEC, encoding="utf-16", newline="\r\n")
    assert tables_of(load(tmp_path / "spec.net")) == tables
