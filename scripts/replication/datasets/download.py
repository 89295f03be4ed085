"""Fetch a URL into a file, going on from where a broken connection left off."""

import time
from pathlib import Path

import requests
from tqdm import tqdm

from ...common.errors import InputError

TIMEOUTS = (5, 20)  # Seconds to connect, and of silence once connected.
PAUSES = (0.2, 1, 3)  # Before each new try that follows one without progress.


def download(url: str, partial: Path) -> None:
    """What has arrived stays in `partial`, for a later call to go on from."""
    pauses, furthest = list(PAUSES), _size(partial)
    while True:
        try:
            return _append(url, partial)
        except requests.RequestException as error:
            if _size(partial) > furthest:
                pauses, furthest = list(PAUSES), _size(partial)
            status = 0 if error.response is None else error.response.status_code
            # A host that was never reached, or that refuses, will not do better in a moment.
            passing = status == 429 or status >= 500 if status else furthest > 0
            if not (passing and pauses):
                raise InputError(_cause(error)) from error
            time.sleep(pauses.pop(0))


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _append(url: str, partial: Path) -> None:
    have = _size(partial)
    # A range counts the bytes that are sent, so those of a resumed download must not be packed.
    headers = {"Range": f"bytes={have}-", "Accept-Encoding": "identity"} if have else {}
    with requests.get(url, headers=headers, stream=True, timeout=TIMEOUTS) as response:
        if response.status_code == requests.codes.range_not_satisfiable:  # It is all here.
            return
        response.raise_for_status()
        if response.status_code != requests.codes.partial_content:
            have = 0
        total = have + int(response.headers.get("Content-Length", 0))
        with (
            partial.open("ab" if have else "wb") as file,
            tqdm(total=total, initial=have, unit="B", unit_scale=True, delay=2) as bar,
        ):
            for piece in response.iter_content(2**16):
                bar.update(file.write(piece))


def _cause(error: requests.RequestException) -> str:
    """A network error in a few words; its own text runs to several lines of object addresses."""
    if error.response is not None:
        return f"the server answered {error.response.status_code} {error.response.reason}"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the download was truncated"
    return f"the server cannot be reached or stopped answering ({type(error).__name__})"
