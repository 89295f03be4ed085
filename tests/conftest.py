"""Fixtures that several test files share."""

import os
from collections.abc import Iterator
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from threading import Thread

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")


class Mirror(HTTPServer):
    """A web server on the loopback interface. It answers 404 for whatever it was not given."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), Handler)
        self.files: dict[str, tuple[bytes, int | None]] = {}
        self.resumes = True
        self.requests: list[str] = []

    def url(self, name: str) -> str:
        return f"http://127.0.0.1:{self.server_port}/{name}"

    def serve(self, name: str, content: bytes, cut_at: int | None = None) -> str:
        """Return the file's URL. With `cut_at`, each connection drops after that many bytes."""
        self.files[f"/{name}"] = content, cut_at
        return self.url(name)


class Handler(BaseHTTPRequestHandler):
    server: Mirror

    def do_GET(self) -> None:
        self.server.requests.append(self.path)
        if self.path not in self.server.files:
            self.send_error(404)
            return
        content, cut_at = self.server.files[self.path]
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) * self.server.resumes
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(content) - start))
        self.end_headers()
        self.wfile.write(content[start:][:cut_at])

    def log_message(self, *_: object) -> None:
        """Keep the server out of the stderr that tests inspect."""


@pytest.fixture
def mirror(monkeypatch: pytest.MonkeyPatch) -> Iterator[Mirror]:
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Mirror() as server:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="session")
def real_data() -> Path:
    """The folder that holds the public data files."""
    folder = Path(os.environ.get("SURROGATE_METRICS_DATA", "")).expanduser().resolve()
    if not all((folder / name).is_file() for name in ("hillstrom.csv", "nsw_dw.dta")):
        pytest.skip("SURROGATE_METRICS_DATA names no folder with hillstrom.csv and nsw_dw.dta")
    return folder


@pytest.fixture
def rng() -> np.random.Generator:
    return np.random.default_rng(0)
