"""Writing a file so that it changes only if all goes well."""

from __future__ import annotations

import contextlib
import errno
import os
import stat
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from .errors import DataError
from .names import printable

_STREAMS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/")
_scratch_files: set[str] = set()


def discard_scratch_files() -> None:
    """For a signal handler, which ends the process without unwinding."""
    for path in list(_scratch_files):
        with contextlib.suppress(OSError):
            os.remove(path)


def is_stream(path: str) -> bool:
    """Whether this is a pipe or device, which cannot be replaced and so is written directly."""
    if os.path.abspath(path).startswith(_STREAMS):
        return True
    return os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))


def check_writable(path: str, inputs: Iterable[str | int] = ()) -> None:
    """Raise, before any work is done, what would stop `writing`. An input is never overwritten."""
    name, target = printable(path), os.path.realpath(path)
    if os.path.isdir(path) or not os.path.basename(path):
        raise DataError(
            f"cannot write {name or 'a file with no name'}: it is a folder. Name a file."
        )
    for other in inputs:
        with contextlib.suppress(OSError):
            if os.path.isfile(path) and os.path.samestat(os.stat(path), os.stat(other)):
                raise DataError(f"{name} is an input file. Choose another name for the output.")
    if is_stream(path):
        return
    folder = os.path.dirname(target)
    if not os.path.isdir(folder):
        raise DataError(f"cannot write {name}: its folder does not exist. Make it first.")
    if not os.access(folder, os.W_OK) or (os.path.exists(path) and not os.access(path, os.W_OK)):
        raise DataError(f"cannot write {name}: permission denied. Choose another place.")


@contextlib.contextmanager
def writing(path: str, append: bool = False) -> Iterator[BinaryIO]:
    """Write beside the file and rename at the end. A link is followed."""
    target = os.path.realpath(path)
    scratch = os.path.join(os.path.dirname(target), f".treedist-{os.urandom(6).hex()}.tmp")
    try:
        if is_stream(path):
            with open(path, "ab") as stream:
                yield stream
            return
        _scratch_files.add(scratch)
        with open(scratch, "xb") as stream:
            if os.path.exists(target):
                with contextlib.suppress(OSError):
                    os.chmod(scratch, stat.S_IMODE(os.stat(target).st_mode))
                if append:
                    with open(target, "rb") as old:
                        stream.writelines(iter(lambda: old.read(1 << 20), b""))
            yield stream
        os.replace(scratch, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise write_error(printable(path), error) from None
    finally:
        with contextlib.suppress(OSError):
            os.remove(scratch)
        _scratch_files.discard(scratch)


def write_error(name: str, error: OSError) -> DataError:
    full = error.errno in (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", None))
    way_out = "Free some disk space, or write elsewhere." if full else "Choose another place."
    return DataError(f"cannot write {name}: {error.strerror or error}. {way_out}")
