"""The `routing` and `queue` blocks."""

from typing import Any

from netdsl.dsl.blocks.outline import Outline, variant_of
from netdsl.dsl.expressions.context import Context
from netdsl.dsl.expressions.settings import SettingReader
from netdsl.dsl.findings import fail, give_up
from netdsl.dsl.tables.checks import Range
from netdsl.dsl.units import Kind
from netdsl.ir.problem import Queue, Routing

_DEFAULT_CEILING = 0.999
_FIXED_CV = {"M/M/1": 1.0, "M/D/1": 0.0}
_QUEUE_SETTINGS = {
    "none": (),
    "M/M/1": ("ceiling", "message_size"),
    "M/D/1": ("ceiling", "message_size"),
    "M/G/1": ("cv", "ceiling", "message_size"),
    "loss": ("channel",),
}


def read_queue(context: Context, outline: Outline) -> Queue:
    if "queue" in outline.broken:
        give_up()
    block = outline.blocks.get("queue")
    if block is None:
        context.queue = "none"
        return Queue()
    name = variant_of(block, list(_QUEUE_SETTINGS))
    kind: Any = name if name in ("none", "loss") else "mg1"
    context.queue = kind
    settings = SettingReader(context, f"queue {name}", block.items, _QUEUE_SETTINGS[name])
    given = {
        "cv": settings.number("cv", Kind.PLAIN, Range.AMOUNT),
        "ceiling": settings.number("ceiling", Kind.SHARE, Range.FRACTION),
        "message_size": settings.number("message_size", Kind.SIZE, Range.POSITIVE),
        "channel": settings.number("channel", Kind.RATE, Range.POSITIVE),
    }
    if name == "M/G/1" and len(block.items) == len(settings.given) and "cv" not in settings.given:
        fix = "add { cv = ... }, the coefficient of variation of message length, or use M/M/1"
        fail("queue M/G/1 needs 'cv'", block.location, fix)
    defaults = {"cv": _FIXED_CV.get(name, 1.0), "ceiling": _DEFAULT_CEILING} if kind == "mg1" else {}
    stated = {setting: value for setting, value in given.items() if value is not None}
    return Queue(kind=kind, location=block.location, **(defaults | stated))


def read_routing(context: Context, outline: Outline) -> tuple[Routing, int | None]:
    """The routing and its hop limit."""
    block = outline.blocks.get("routing")
    if block is None:
        return Routing(), None
    kind: Any = variant_of(block, ("single_path", "splittable", "alternate"))
    settings = SettingReader(context, "routing", block.items, ("paths", "max_hops", "reroute", "partial"))
    partial, findings = settings.flag("partial", False), context.findings
    if partial and kind != "splittable":
        fix = "use 'routing splittable', or remove it"
        findings.error("'partial' needs splittable routing", settings.given["partial"].target.location, fix)
    if kind == "alternate" and context.queue not in ("loss", None):
        message = "alternate routing needs 'queue loss': the second path is for calls that the first one blocks"
        findings.error(message, block.location, "add 'queue loss', or use single_path or splittable")
    context.is_partial = partial and kind == "splittable"
    paths, reroute = settings.whole_number("paths"), settings.flag("reroute", True)
    routing = Routing(kind=kind, paths=paths, reroute=reroute, partial=partial, location=block.location)
    return routing, settings.whole_number("max_hops")
