"""Writing a file so that a reader sees its old content or its new content, never a part."""

import contextlib
import os
import stat
from pathlib import Path

from netdsl.ir.diagnostics import Diagnostic, InputError


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace the file, keeping its permissions. Text is written as UTF-8."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    check_writable(path)
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise _refusal(path, error.strerror or str(error)) from None


def check_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path that cannot be written, before any long work is done for it."""
    try:
        target = Path(os.path.realpath(path))
        if _is_stream(Path(path)):
            return
        if target.is_dir() or os.fspath(path).endswith(os.sep):
            raise _refusal(path, "it is a folder")
        if not target.parent.is_dir():
            raise _refusal(path, f"there is no folder '{Path(path).parent}'")
        if not os.access(target.parent, os.W_OK | os.X_OK) or (target.exists() and not os.access(target, os.W_OK)):
            raise _refusal(path, "permission denied")
    except (OSError, ValueError) as error:
        raise _refusal(path, getattr(error, "strerror", None) or str(error)) from None


def _is_stream(path: Path) -> bool:
    """A device or a pipe, such as /dev/null, which must be written to and not replaced."""
    return path.is_char_device() or path.is_fifo()


def _replace(target: Path, data: bytes) -> None:
    temporary = target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(FileNotFoundError):
            temporary.chmod(stat.S_IMODE(target.stat().st_mode))
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def _refusal(path: str | os.PathLike[str], reason: str) -> InputError:
    message = f"cannot write '{os.fspath(path)}': {reason}"
    return InputError(Diagnostic(message, fix="name a file in a folder that exists and that you may write to"))
