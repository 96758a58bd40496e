"""Reads a header such as `Rate@Noon [Gbps]`."""

import re
from typing import NamedTuple

from netdsl.dsl.findings import fail, shorten
from netdsl.dsl.tables.schema import FIELDS, field_of
from netdsl.dsl.tables.sheet import Key, Sheet
from netdsl.dsl.units import DATA_UNITS, MEASURED, Kind, Unit, unit_advice
from netdsl.ir.diagnostics import Diagnostic, InputError, Location

_UNIT = re.compile(r"\[([^\[\]]*)\]|\(([^()]*)\)(?=\s*(?:@|$))")
_LABELS = {"km", "erl", "erlang", "erlangs", "deg", "°", "eur", "usd", "gbp", "€", "$", "£", "-", "1"}


class Header(NamedTuple):
    name: str
    hour: str | None
    unit: str


def split_header(text: str) -> Header:
    unit = _UNIT.search(text)
    name, at, hour = _UNIT.sub("", text, count=1).partition("@")
    name = "_".join(name.lower().replace("-", " ").split())
    return Header(name, hour.strip() if at else None, (unit[1] or unit[2] or "").strip() if unit else "")


def is_known_header(table: str, text: str) -> bool:
    return split_header(text).name in FIELDS[table]


def column_key(sheet: Sheet, name: str, hour: str | None, location: Location) -> Key:
    if hour is None:
        return name, None
    if not field_of(sheet.table, name).varies_by_hour:
        fail(f"'{name}' cannot vary by hour", location, f"give one '{name}' for all hours")
    hours = sheet.tables["hours"]
    positions = hours.positions()
    matches = [hour] if hour in positions else [known for known in positions if known.casefold() == hour.casefold()]
    if len(matches) != 1:
        raise InputError(hours.unknown(hour, location)._replace(fix="list every hour, as in 'hours day, night'"))
    return name, positions[matches[0]]


def header_unit(sheet: Sheet, header: Header, location: Location) -> Unit | None:
    kind = field_of(sheet.table, header.name).kind
    if not header.unit or kind is None:
        return None
    unit = DATA_UNITS.get(header.unit)
    if unit is not None and kind not in (Kind.ANY, unit.kind):
        fail(
            f"'{header.name}' is {kind.value}, but {header.unit} is for {unit.kind.value}", location, unit_advice(kind)
        )
    if unit is None and kind in MEASURED:
        fail(f"unknown unit '{shorten(header.unit)}'", location, unit_advice(kind))
    if unit is None and header.unit.lower() not in _LABELS:
        message = f"'{shorten(header.unit)}' is not a unit of the language, so the numbers are taken as they are"
        fix = f"if they need converting, add a formula '{header.name} = {header.name} * ...'"
        sheet.cautions[header.name] = Diagnostic(message, location, fix, "warning")
    return unit
