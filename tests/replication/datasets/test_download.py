"""Downloads from servers that misbehave, each scripted on the loopback interface."""

import gzip
import hashlib
import json
import socketserver
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile
from pathlib import Path
from threading import Thread

import numpy as np
import pytest

from scripts.common.errors import InputError
from scripts.replication.datasets import download, retrieve
from scripts.replication.records.job import Job

CONTENT = np.random.default_rng(0).bytes(200_000)


def answer(body, status=200, *headers, length=None):
    lines = [f"HTTP/1.1 {status} X", f"Content-Length: {length or len(body)}", *headers]
    return "\r\n".join([*lines, "Connection: close", "", ""]).encode() + body


def part(content, start, stop, *headers):
    span = f"Content-Range: bytes {start}-{min(stop, len(content)) - 1}/{len(content)}"
    return answer(content[start:stop], 206, span, *headers)


@pytest.fixture
def served(monkeypatch, tmp_path):
    """Starts a server whose `script` maps a request's number and first byte to the answer."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "PAUSES", (0, 0))

    class Handler(socketserver.StreamRequestHandler):
        def handle(self):
            lines = list(takewhile(bytes.strip, self.rfile))
            ranges = [int(line[13:-3]) for line in lines if line.startswith(b"Range: bytes=")]
            server.starts.append(sum(ranges))
            self.wfile.write(server.script(len(server.starts), sum(ranges)))

    def start(script):
        server.script, server.starts = script, []
        return f"http://127.0.0.1:{server.server_address[1]}/file", server.starts

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield start
        server.shutdown()


def fetched(url):
    download.download(url, Path("file"))
    return Path("file").read_bytes()


@pytest.mark.parametrize("first", [b"", answer(b"", length=9), answer(CONTENT)[:500]])
def test_an_early_break_is_tried_again(served, first):
    url, starts = served(lambda turn, start: first if turn == 1 else part(CONTENT, start, 10**6))
    assert fetched(url) == CONTENT and len(starts) == 2


def test_short_parts_add_up(served):
    url, starts = served(lambda _, start: part(CONTENT, max(start - 7, 0), start + 60_000))
    assert fetched(url) == CONTENT and starts == [0, 60_000, 120_000, 180_000]


def test_a_file_that_is_stored_packed_resumes(served):
    packed, header = gzip.compress(CONTENT), "Content-Encoding: gzip"
    url, starts = served(
        lambda _, start: (
            part(packed, start, 10**6, header) if start else answer(packed, 200, header)[:90_000]
        )
    )
    assert fetched(url) == CONTENT and len(starts) == 2


def test_retry_after_is_honoured_within_reason(served, monkeypatch):
    pauses = []
    monkeypatch.setattr(download.time, "sleep", pauses.append)
    url, _ = served(
        lambda turn, _: answer(CONTENT) if turn > 1 else answer(b"", 429, "Retry-After: 7")
    )
    assert fetched(url) == CONTENT and pauses == [7]
    url, starts = served(lambda *_: answer(b"", 503, "Retry-After: 3600"))
    with pytest.raises(InputError, match="pause of 3600 s"):
        fetched(url)
    assert len(starts) == 1


def test_a_repeated_length(served):
    url, _ = served(lambda *_: answer(CONTENT, 200, f"Content-Length: {len(CONTENT)}"))
    assert fetched(url) == CONTENT
    url, _ = served(lambda *_: answer(CONTENT, 200, "Content-Length: 5"))
    with pytest.raises(InputError, match="contradict"):
        fetched(url)


def test_a_socks_proxy_is_named(served, monkeypatch):
    url, _ = served(lambda *_: b"")
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "")
    monkeypatch.setenv("http_proxy", url.replace("http", "socks5").removesuffix("/file"))
    with pytest.raises(InputError, match="proxy"):
        fetched(url)


def test_jobs_that_want_one_file_fetch_it_once(served):
    url, starts = served(lambda _, start: part(CONTENT, start, start + 20_000))
    dataset = {"title": "T", "files": ["one.csv"], "mirrors": [url]}
    dataset |= {"treatment": "t", "surrogates": ["s"], "outcome": "y"}
    dataset["sha256"] = [hashlib.sha256(CONTENT).hexdigest()]

    def status(name):
        spec = {"name": name, "dataset": dataset, "data_dir": None, "offline": False}
        retrieve.main(Job(spec, [], [Path(name)]))
        return json.loads(Path(name).read_text())["available"]

    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(status, "abc"))
    assert len(starts) == 10
