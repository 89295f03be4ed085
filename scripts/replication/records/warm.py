"""A process that has imported what the jobs need, and forks once for each. See `call`.

It ends when its standard input does, which the run holds open.
"""

import gc
import os
import select
import socket
import sys
from contextlib import suppress
from importlib import import_module
from threading import Thread

from . import job

SHARED = (
    *(f"..studies.{name}" for name in ("run_block", "simulation", "masking", "portfolio")),
    *("..studies.summarise", "..studies.derive", "..exhibits.table"),
    *("numpy.ma", "numpy.random", "pyarrow.compute", "scipy.sparse", "scipy.special"),
)
# Only once a job asks for one of these, since a small run may never need it.
ON_DEMAND = {
    "replication.exhibits.plot": ("..exhibits.plot", "matplotlib.backends.backend_pdf"),
    # What users' methods most often import. Any other package is imported by each of their jobs.
    "replication.studies.own.run_block": (
        "..studies.own.run_block",
        "pandas",
        "sklearn.linear_model",
    ),
}


def serve(listener: socket.socket) -> None:
    load(SHARED)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as caller:
            descriptors = socket.recv_fds(caller, 1, 2)[1]
            request = b""
            while not request.endswith(b"\0\0") and (piece := caller.recv(2**16)):
                request += piece
            if request.endswith(b"\0\0"):
                folder, *arguments = os.fsdecode(request[:-2]).split("\0")
                load(ON_DEMAND.get(arguments[0], ()))
                if not os.fork():
                    listener.close()
                    work(caller, descriptors, folder, arguments)
        for descriptor in descriptors:
            os.close(descriptor)
        reap(os.WNOHANG)
    reap(0)


def load(modules: tuple[str, ...]) -> None:
    for module in modules:
        import_module(module, __package__)
    gc.freeze()  # Or each fork's collector would touch, and so copy, every page.


def work(caller: socket.socket, descriptors: list[int], folder: str, arguments: list[str]) -> None:
    def follow() -> None:
        """A job does not outlive the caller that Snakemake stops."""
        caller.recv(1)
        os._exit(1)

    try:
        for descriptor, standard in zip(descriptors, (0, 2), strict=True):
            os.dup2(descriptor, standard)
        os.chdir(folder)
        Thread(target=follow, daemon=True).start()
        status = job.main(arguments)
        sys.stderr.flush()
        caller.send(bytes([status]))
    finally:
        os._exit(0)


def reap(options: int) -> None:
    with suppress(ChildProcessError):
        while os.waitpid(-1, options)[0]:
            pass


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        serve(socket.socket(fileno=int(sys.argv[1])))
