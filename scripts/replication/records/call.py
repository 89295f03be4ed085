"""What a rule runs: it hands its job to the run's warm process, or else becomes the job.

Starting Python with NumPy and Arrow takes longer than most jobs do. This file is run by its path,
and imports next to nothing.
"""

import _socket  # `socket` would double the time that this process takes.
import os
import sys

VARIABLE = "SURROGATE_METRICS_WARM"  # The warm process's socket.

if __name__ == "__main__":
    python, _, _, _, *arguments = command = sys.argv[1:]
    warm = _socket.socket(_socket.AF_UNIX)
    if VARIABLE not in os.environ or warm.connect_ex(os.environ[VARIABLE]):
        os.execvp(python, command)
    streams = (sys.stdin, sys.stderr)
    descriptors = b"".join(stream.fileno().to_bytes(4, sys.byteorder) for stream in streams)
    warm.sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, descriptors)])
    warm.sendall(os.fsencode("\0".join([os.getcwd(), *arguments]) + "\0\0"))  # noqa: PTH109
    status = warm.recv(1)
    sys.exit(status[0] if status else "The job was killed, perhaps for lack of memory.")
