"""What a rule runs: it hands its job to the run's warm process, or else becomes the job.

Starting Python with NumPy and Arrow takes longer than most jobs do. This file is run by its path,
and imports next to nothing.
"""

import os
import socket
import sys

VARIABLE = "SURROGATE_METRICS_WARM"  # The warm process's socket.

if __name__ == "__main__":
    python, _, _, _, *arguments = command = sys.argv[1:]
    with socket.socket(socket.AF_UNIX) as warm:
        if VARIABLE not in os.environ or warm.connect_ex(os.environ[VARIABLE]):
            os.execvp(python, command)
        socket.send_fds(warm, [b"."], [sys.stdin.fileno(), sys.stderr.fileno()])
        warm.sendall(os.fsencode("\0".join([os.getcwd(), *arguments]) + "\0\0"))  # noqa: PTH109
        status = warm.recv(1)
    sys.exit(status[0] if status else "The job was killed, perhaps for lack of memory.")
