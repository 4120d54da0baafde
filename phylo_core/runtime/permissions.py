"""Whether this process can write in a folder, and whether anyone else can."""

from __future__ import annotations

import contextlib
import os
import stat
import sys

_INSTALLATION = os.path.realpath(os.path.dirname(os.path.dirname(__file__)))
_ROOT = 0


def can_write_in(folder: str) -> bool:
    """Found by trying, since `os.access` calls every folder writable on Windows."""
    if not os.access(folder, os.W_OK):
        return False
    trial = os.path.join(folder, f".treedist-{os.urandom(6).hex()}.tmp")
    try:
        with open(trial, "xb"):
            pass
    except PermissionError:
        return False
    except OSError:
        pass  # such as a full disk, of which the real write will give the better account
    finally:
        with contextlib.suppress(OSError):
            os.remove(trial)
    return True


def open_to_others(folder: str) -> str | None:
    """The folder, or one above it, through which others could put files there; else None.

    Others are all but this user, root and the installation's owner. The folder need not exist.
    """
    path = os.path.realpath(folder)
    if sys.platform == "win32":
        # Python cannot read Windows' access lists, so only places that are private by default do.
        homes = (os.path.realpath(os.path.expanduser("~")), _INSTALLATION)
        return None if any(_is_within(path, home) for home in homes) else path
    is_above = False
    # Whoever can write to a folder that holds the program can change the program itself.
    while not (is_above and _is_within(_INSTALLATION, path)):
        with contextlib.suppress(OSError):
            facts = os.stat(path)
            # In a sticky folder, such as /tmp, nobody can replace another's subfolder.
            is_sticky = is_above and facts.st_mode & stat.S_ISVTX
            if not _has_trusted_owner(facts) or (_others_can_write(facts, path) and not is_sticky):
                return path
        path = os.path.dirname(path)
        is_above = True
    return None


def is_private_file(descriptor: int) -> bool:
    """Whether no others can have written this open file."""
    facts = os.fstat(descriptor)
    if not stat.S_ISREG(facts.st_mode):
        return False
    if sys.platform == "win32":
        return True
    return _has_trusted_owner(facts) and not _others_can_write(facts, descriptor)


def _is_within(path: str, folder: str) -> bool:
    inner, outer = (os.path.normcase(os.path.join(one, "")) for one in (path, folder))
    return inner.startswith(outer)


def _has_trusted_owner(facts: os.stat_result) -> bool:
    if facts.st_uid in (os.geteuid(), _ROOT):
        return True
    with contextlib.suppress(OSError):
        return facts.st_uid == os.stat(_INSTALLATION).st_uid
    return False


def _others_can_write(facts: os.stat_result, file: str | int) -> bool:
    if facts.st_mode & stat.S_IWOTH:
        return True
    if not facts.st_mode & stat.S_IWGRP:
        return False
    # Where there is an access list, the group's bits are the most that it gives to anyone.
    with contextlib.suppress(OSError, AttributeError):
        if "system.posix_acl_access" in os.listxattr(file):
            return True
    return not _group_is_the_owner_alone(facts)


def _group_is_the_owner_alone(facts: os.stat_result) -> bool:
    """Many systems give each user a group of the same name, and let it write to all their files."""
    import grp
    import pwd

    try:
        owner = pwd.getpwuid(facts.st_uid).pw_name
        group = grp.getgrgid(facts.st_gid)
    except KeyError:
        return False
    return group.gr_name == owner and set(group.gr_mem) <= {owner}
