"""Clear the lock that a killed run left behind, and never that of a run which is alive."""

import fcntl
import os
import socket

from .internals import LOCKS


def announce_run() -> bool:
    """Whether no other run is alive in this folder. If so, Snakemake's locks are removed.

    Every run holds a shared lock on one file, which the kernel lets go of however the run ends.
    """
    LOCKS.parent.mkdir(exist_ok=True)
    descriptor = os.open(LOCKS.with_name("alive"), os.O_RDWR | os.O_CREAT, 0o666)  # Stays open.
    host = socket.gethostname().encode()
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            fcntl.flock(descriptor, fcntl.LOCK_SH)
            return False
        # Some shared file systems keep such locks within a host, so trust only our own host's.
        locks = list(LOCKS.glob("*"))
        alone = not locks or os.pread(descriptor, 1024, 0) == host
        if alone:
            for lock in locks:
                lock.unlink()
            os.ftruncate(descriptor, 0)
            os.pwrite(descriptor, host, 0)
        fcntl.flock(descriptor, fcntl.LOCK_SH)
    except OSError:
        return not any(LOCKS.glob("*"))  # This file system has no such locks.
    return alone
