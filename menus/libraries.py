"""What to do when a library cannot be loaded, as happens where memory is short."""

from __future__ import annotations

import sys

# With one thread for its BLAS, SciPy's linear algebra was measured to map about 130 MB.
_SCIPY_BYTES = 150 << 20
_LONGEST_REASON = 200


def why_not_loaded(error: ImportError) -> str:
    """The message for a failed import, with the way out."""
    if isinstance(error, ModuleNotFoundError):
        package = (error.name or "").partition(".")[0]
        return f"{package} is not installed. To mend that: pip install {package}"
    first_error: BaseException = error
    while first_error.__cause__ is not None:
        first_error = first_error.__cause__
    reason = str(first_error).strip().partition("\n")[0][:_LONGEST_REASON]
    return (
        f"a library could not be loaded ({reason}). "
        "If memory is short, allow more; otherwise install that library again."
    )


def guard_scipy() -> None:
    """Under a limit on address space, have SciPy's import raise MemoryError if it would not fit.

    Its BLAS would try to get the memory for ever, and deaf to signals.
    """
    if sys.platform != "linux":
        return
    import resource

    is_limited = resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY
    if is_limited and not any(isinstance(finder, _RoomCheck) for finder in sys.meta_path):
        sys.meta_path.insert(0, _RoomCheck())


class _RoomCheck:
    """Is asked about every import, and finds nothing itself."""

    def find_spec(self, name: str, path: object, target: object = None) -> None:
        if name != "scipy.linalg":
            return
        import mmap

        try:
            mmap.mmap(-1, _SCIPY_BYTES).close()
        except OSError:
            raise MemoryError from None
