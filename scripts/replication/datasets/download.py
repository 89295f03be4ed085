"""Fetch a URL into a file, going on from where a broken connection left off."""

import gzip
import re
import shutil
import time
import zlib
from contextlib import suppress
from pathlib import Path

import requests
from tqdm import tqdm
from urllib3 import Retry
from urllib3.exceptions import HTTPError, InvalidHeader, ProtocolError

from ...common.errors import InputError
from ...common.files import atomic

TIMEOUTS = (5, 20)  # Seconds to connect, and of silence once connected.
PAUSES = (0.2, 1, 3)  # Before each new try that follows one without progress.
LONGEST_PAUSE = 120  # A server that asks for more is left for a later run.
PIECE = 2**16
CONTENT_RANGE = re.compile(r"bytes (\d+)-\d+/(\d+|\*)")


class Interrupted(Exception):
    """A try failed, and another may do better. `pause` is what the server asked for."""

    def __init__(self, cause: str, pause: float = 0) -> None:
        super().__init__(cause)
        self.pause = pause


def download(url: str, partial: Path) -> None:
    """What has arrived stays in `partial`, for a later call to go on from."""
    pauses = list(PAUSES)
    furthest = _size(partial)
    while True:
        try:
            if _fetch_rest(url, partial):
                return
            failure = Interrupted("the server sends only a part of the file")
        except Interrupted as interruption:
            failure = interruption
        if _size(partial) > furthest:
            furthest = _size(partial)
            pauses = list(PAUSES)
            continue
        if not pauses or failure.pause > LONGEST_PAUSE:
            raise InputError(str(failure))
        time.sleep(max(pauses.pop(0), failure.pause))


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _fetch_rest(url: str, partial: Path) -> bool:
    """Add what one answer holds, and say whether the file is now whole."""
    with _ask(url, _size(partial)) as response:
        if response.status_code == requests.codes.range_not_satisfiable:  # It is all here.
            return True
        _require_success(response)
        start, total = _span(response, _size(partial))
        if start > _size(partial):
            raise Interrupted("the server sends another part than was asked for")
        _store(response, partial, start, total)
    if total is not None and _size(partial) < total:
        return False
    if response.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip"):
        _unpack(partial)
    return True


def _ask(url: str, start: int) -> requests.Response:
    # A range counts the bytes that are sent, so they must not be packed anew for each answer.
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={start}-"} if start else {})
    try:
        return requests.get(url, headers=headers, stream=True, timeout=TIMEOUTS)
    except requests.RequestException as error:
        was_reached = bool(error.args) and isinstance(error.args[0], ProtocolError)
        # A host that was never reached will not do better in a moment.
        raise (Interrupted if was_reached or start else InputError)(_cause(error)) from error


def _require_success(response: requests.Response) -> None:
    if response.ok:
        return
    cause = f"the server answered {response.status_code} {response.reason}"
    if response.status_code != requests.codes.too_many_requests and response.status_code < 500:
        raise InputError(cause)
    pause = 0.0
    with suppress(InvalidHeader):
        pause = Retry().get_retry_after(response.raw) or 0
    raise Interrupted(f"{cause}, and asks for a pause of {pause:.0f} s" if pause else cause, pause)


def _span(response: requests.Response, asked_from: int) -> tuple[int, int | None]:
    """Where in the file an answer starts, and the whole file's size if the server says."""
    length = response.raw.length_remaining
    if response.status_code != requests.codes.partial_content:
        return 0, length
    stated = CONTENT_RANGE.fullmatch(response.headers.get("Content-Range", ""))
    if stated:
        return int(stated[1]), None if stated[2] == "*" else int(stated[2])
    return asked_from, None if length is None else asked_from + length


def _store(response: requests.Response, partial: Path, start: int, total: int | None) -> None:
    """The bytes as they are sent, each piece as soon as it comes."""
    bar = tqdm(total=total, initial=start, unit="B", unit_scale=True, delay=2)
    with partial.open("ab") as file, bar:
        file.truncate(start)
        try:
            while piece := response.raw.read1(PIECE, decode_content=False):
                bar.update(file.write(piece))
        except HTTPError as error:
            raise Interrupted("the download was truncated") from error


def _unpack(path: Path) -> None:
    """A file that cannot be unpacked stays as it is, for its checksum to refuse."""
    damaged = suppress(EOFError, gzip.BadGzipFile, zlib.error)
    with (
        damaged,
        atomic(path) as unpacked,
        gzip.open(path) as source,
        unpacked.open("wb") as target,
    ):
        shutil.copyfileobj(source, target)


def _cause(error: requests.RequestException) -> str:
    """A network error in a few words; its own text runs to several lines of object addresses."""
    if "SOCKS" in str(error) and isinstance(error, requests.exceptions.InvalidSchema):
        return "a SOCKS proxy is set, which needs `pip install pysocks`, or unset ALL_PROXY"
    if isinstance(error, requests.exceptions.ProxyError) or "SOCKS" in str(error):
        return "the proxy cannot be reached or refuses. Check HTTPS_PROXY and ALL_PROXY"
    if isinstance(error, requests.exceptions.InvalidHeader):
        return "the server's headers contradict each other"
    return f"the server cannot be reached or stopped answering ({type(error).__name__})"
