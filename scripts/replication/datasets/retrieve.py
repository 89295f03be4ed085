"""Find or download a data set. Failure is recorded, not raised, so that other jobs go on."""

import fcntl
import hashlib
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from ...common.errors import InputError
from ...common.files import write_text
from ..records.job import Job
from .checksum import OtherFile, verify
from .source import DOWNLOADS, Dataset, Package, looked_at

FORMAT = 1
PACKAGE_ORIGIN = "package"

Found = tuple[Path, str]  # A verified file and its SHA-256.


def main(job: Job) -> None:
    dataset = Dataset.model_validate(job.spec["dataset"])
    data_dir = Path(job.spec["data_dir"]).expanduser() if job.spec["data_dir"] else None
    status: dict[str, object] = {"format": FORMAT, "available": False}
    status |= dict.fromkeys(["path", "sha256", "origin"])
    problems = []
    other_files = []
    for origin, place, attempt in _places(dataset, data_dir, job.spec["offline"]):
        try:
            path, sha256 = attempt()
        except (InputError, OSError) as error:
            problems.append(f"{place}: {error}.")
            if isinstance(error, OtherFile) and origin == "data_dir":
                other_files.append(Path(place).name)
            continue
        status |= {"available": True, "path": str(path.absolute())}
        status |= {"sha256": sha256, "origin": origin}
        break
    advice = problems if status["available"] else _advice(job.spec["name"], dataset, problems)
    if other_files:
        advice += _under_own_name(job.spec["name"], other_files[0])
    seen = looked_at(job.spec["dataset"], data_dir)
    record = status | {"advice": "\n".join(advice), "looked_at": seen}
    write_text(job.outputs[0], json.dumps(record, indent=2) + "\n")


def _advice(name: str, dataset: Dataset, problems: list[str]) -> list[str]:
    checksum = f" (SHA-256 {dataset.sha256[0]})" if dataset.sha256 else ""
    return [
        f"The data set '{name}' ({dataset.title}) is not available.",
        *(f"- {problem}" for problem in problems),
        f"Put {dataset.files[0]}{checksum} in a folder, and name that folder with "
        "--config data_dir=FOLDER or SURROGATE_METRICS_DATA.",
    ]


def _under_own_name(name: str, file: str) -> list[str]:
    return [
        f"To mask your {file} under a name of its own, save these two lines as mine.yaml and run "
        "`./run results/summaries/mine.csv --configfile mine.yaml`:",
        f"  datasets: {{mine: {{like: {name}, title: My data, files: [{json.dumps(file)}]}}}}",
        "  studies: {mine: {kind: masking, dataset: mine, replications: 100, "
        "methods: [lo, si, ppi, diagnostic], grid: [{pi_l: 0.2}]}}",
    ]


def _places(
    dataset: Dataset, data_dir: Path | None, offline: bool
) -> Iterator[tuple[str, str, Callable[[], Found]]]:
    """In order of preference: the origin, its name in a message, and how to get the file there."""
    cache_is_data_dir = data_dir is not None and data_dir.resolve() == DOWNLOADS.resolve()
    folders = {"data_dir": data_dir, "cache": None if cache_is_data_dir else DOWNLOADS}
    for origin, folder in folders.items():
        if folder:
            paths = [folder / name for name in dataset.files]
            for path in [path for path in paths if path.is_file()] or paths[:1]:
                yield origin, str(path), partial(_local, path, dataset, origin == "cache")
    for url in dataset.mirrors:
        yield url, url, partial(_download, url, dataset, offline)
    if package := dataset.package:
        yield PACKAGE_ORIGIN, f"the package {package.name}", partial(_from_package, package)


def _local(path: Path, dataset: Dataset, cached: bool) -> Found:
    if not path.is_file():
        raise InputError("there is no such file")
    try:
        return path, verify(path, dataset.sha256, dataset.rows)
    except InputError as error:
        if not (cached and dataset.mirrors and path.name == dataset.files[0]):
            raise
        path.unlink()
        raise InputError(f"{error}, so this cached copy was deleted") from error


def _download(url: str, dataset: Dataset, offline: bool) -> Found:
    path = DOWNLOADS / dataset.files[0]
    if offline:
        raise InputError("not tried, since offline is set")
    with _turn_at(path.parent):
        if not path.exists():
            return _fetch(url, dataset, path)
        try:  # Another job may have fetched it while this one waited.
            return path, verify(path, dataset.sha256, dataset.rows)
        except InputError:
            raise InputError(f"not tried, since it would overwrite {path}") from None


@contextmanager
def _turn_at(folder: Path) -> Iterator[None]:
    """One download at a time, also among runs. The kernel frees the lock however a job ends."""
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # Some shared file systems have no such locks.
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _fetch(url: str, dataset: Dataset, path: Path) -> Found:
    from .download import download

    terms = "; ".join(filter(None, [dataset.credit, dataset.licence]))
    print(f"Downloading {dataset.title} from {url}", f"({terms})" * bool(terms), file=sys.stderr)
    arrived = path.with_name(f"{path.name}.partial")
    inherited = arrived.exists()
    try:
        download(url, arrived)
    finally:
        if arrived.exists() and not arrived.stat().st_size:
            arrived.unlink()
    if not arrived.exists():
        raise InputError("the file is empty")
    try:
        sha256 = verify(arrived, dataset.sha256, dataset.rows)
    except InputError:
        arrived.unlink()
        if inherited:  # Its start may have come from a mirror with another file.
            return _fetch(url, dataset, path)
        raise
    return arrived.replace(path), sha256


def values_digest(path: Path, rename: dict[str, str]) -> str:
    """A SHA-256 of a small file's numeric columns, whatever their format, order and precision."""
    import numpy as np

    from ...reading import read

    sheet = read(path, read(path, []).header)
    names = sorted(sheet.header, key=lambda name: rename.get(name, name))
    numbers = np.column_stack([sheet.numbers(name) for name in names if not sheet.is_text(name)])
    return hashlib.sha256(numbers.astype("<f8").tobytes()).hexdigest()


def _from_package(package: Package) -> Found:
    installed = find_spec(package.name)
    if installed is None or installed.origin is None:
        raise InputError("it is not installed")
    path = Path(installed.origin).parent / package.file
    if values_digest(path, package.rename) != package.digest:
        raise InputError(f"the values in {package.file} differ from the original's")
    return path, verify(path, [])
