"""Classes that packages register by name, imported only when used."""

import warnings
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Generic, TypeVar

from netdsl.ir.diagnostics import Diagnostic, InputError, Location, did_you_mean

Base = TypeVar("Base")


class PluginWarning(UserWarning):
    """A plug-in was left out."""


class Registry(Generic[Base]):
    """The subclasses of `base` under one entry-point group. `kind` is what a user calls one of them."""

    def __init__(self, group: str, base: type[Base], kind: str) -> None:
        self.group = group
        self.base = base
        self.kind = kind

    def names(self) -> list[str]:
        """Every registered name, ours first. Nothing is imported."""
        return list(self._entries)

    def load(self, name: str, location: Location | None = None) -> type[Base]:
        """The class of that name. An unknown name or a broken plug-in is an `InputError`."""
        entry = self._entries.get(name)
        if entry is None:
            message = f"unknown {self.kind} '{name}'{did_you_mean(name, self._entries)}"
            raise InputError(Diagnostic(message, location, f"choose one of {', '.join(self._entries)}"))
        try:
            loaded = entry.load()
            if not (isinstance(loaded, type) and issubclass(loaded, self.base)):
                raise TypeError(f"{entry.value} is not a subclass of {self.base.__name__}")
        except (Exception, SystemExit) as error:
            message = f"the {self.kind} '{name}' cannot be loaded: {type(error).__name__}: {error}"
            raise InputError(Diagnostic(message, location, f"repair or uninstall {_package(entry)}")) from error
        return loaded

    def load_all(self) -> dict[str, type[Base]]:
        """Every class that loads, with a `PluginWarning` for each that does not."""
        loaded = {}
        for name in self._entries:
            try:
                loaded[name] = self.load(name)
            except InputError as error:
                broken = error.diagnostics[0]
                warnings.warn(f"{broken.message}; {broken.fix}", PluginWarning, stacklevel=2)
        return loaded

    @cached_property
    def _entries(self) -> dict[str, EntryPoint]:
        entries: dict[str, EntryPoint] = {}
        for entry in sorted(entry_points(group=self.group), key=lambda entry: not entry.value.startswith("netdsl.")):
            if entries.setdefault(entry.name, entry).value != entry.value:
                message = f"the {self.kind} '{entry.name}' of {_package(entry)} is left out: its name is taken"
                warnings.warn(message, PluginWarning, stacklevel=2)
        return entries


def _package(entry: EntryPoint) -> str:
    return f"the package {entry.dist.name if entry.dist else entry.value}"
