"""One entry of `datasets:` in the config: where a file comes from and what its columns mean."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from ...common.strict import Strict

DOWNLOADS = Path("data/downloads")
SUFFIXES = (".csv", ".csv.gz", ".parquet", ".dta", ".dat", ".txt", ".rda")

Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
Url = Annotated[str, Field(pattern=r"^https?://")]
Level = int | float | str


class Package(Strict):
    """A copy of the data inside an installed Python package."""

    name: str = Field(pattern=r"^\w+$", description="The package's import name.")
    file: str = Field(description="The copy's path within the package.")
    rename: dict[str, str] = Field(
        default={}, description="The copy's column names, and the original's."
    )
    digest: Digest = Field(description="`retrieve.values_digest` of the original file.")


class Funnel(Strict):
    """Says that the first surrogate is a 0/1 visit and the outcome a 0/1 conversion."""

    covariates: list[str] = Field(
        default=[], description="Numeric columns of the visitor regression."
    )
    categorical: list[str] = Field(default=[], description="Its categorical columns.")
    campaigns: dict[str, Level] = Field(
        default={}, description="Treated values to describe one by one."
    )


class Dataset(Strict):
    """A finished experiment, with a row per unit; or with `columns`, any table of numbers."""

    title: str = Field(min_length=1, description="The name that outputs give the data.")
    credit: str = Field(default="", description="Who collected or published the data.")
    licence: str = Field(default="", description="The terms of use, shown before a download.")
    files: list[str] = Field(min_length=1, description="File names; a download gets the first.")
    sha256: list[Digest] = Field(
        default=[], description="Accepted checksums, packed or unpacked. With none, all files pass."
    )
    rows: int | None = Field(
        default=None, gt=0, description="The release's rows, to say why a file fails the checksum."
    )
    mirrors: list[Url] = Field(default=[], description="URLs of the first file, tried in order.")
    package: Package | None = Field(
        default=None, description="The last resort, which needs no network."
    )
    columns: list[str] = Field(
        default=[], description="Numbers to keep as they are, in place of the roles below."
    )
    treatment: str = Field(default="", description="The column that holds the arm.")
    treated: list[Level] = Field(
        default=[1], min_length=1, description="All other values are control."
    )
    surrogates: list[str] = Field(default=[], description="The early metrics.")
    outcome: str = Field(default="", description="The long-term outcome.")
    covariates: list[str] = Field(default=[], description="Numeric columns of the index.")
    categorical: list[str] = Field(
        default=[], description="Columns that enter the index as dummies."
    )
    single_precision: bool = Field(
        default=False, description="Round numbers to 32 bits, to save space."
    )
    chunk_rows: int = Field(
        default=250_000, gt=0, description="Rows held at a time. Another value redraws the splits."
    )
    funnel: Funnel | None = Field(
        default=None, description="For visit rates and the visitor regression."
    )

    @field_validator("files")
    @classmethod
    def _plain_names(cls, files: list[str]) -> list[str]:
        for name in files:
            if Path(name).name != name:
                raise ValueError(f"'{name}' is a path. Give its name here, its folder as data_dir")
            if not name.endswith(SUFFIXES):
                raise ValueError(f"'{name}' must end in one of {', '.join(SUFFIXES)}")
        return files

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.mirrors and not self.sha256:
            raise ValueError("mirrors need a sha256 to check the download against")
        if self.columns:
            return self
        if not (self.treatment and self.surrogates and self.outcome):
            raise ValueError("give its treatment, its surrogates and its outcome")
        funnel = self.funnel or Funnel()
        core = [self.treatment, *self.surrogates, self.outcome]
        for columns in (
            core + self.covariates + self.categorical,
            core + funnel.covariates + funnel.categorical,
        ):
            if repeated := [name for name in columns if columns.count(name) > 1]:
                raise ValueError(f"column '{repeated[0]}' has two roles. Give it one")
        if mixed := set(self.numeric_columns) & set(self.categorical_columns):
            raise ValueError(f"column '{min(mixed)}' cannot be both numeric and categorical")
        for campaign, level in funnel.campaigns.items():
            if level not in self.treated or campaign == "all":
                raise ValueError(f"campaign '{campaign}' needs a treated value and its own name")
        return self

    @property
    def numeric_columns(self) -> list[str]:
        extra = self.funnel.covariates if self.funnel else []
        return list(dict.fromkeys([*self.surrogates, *self.covariates, *extra, self.outcome]))

    @property
    def categorical_columns(self) -> list[str]:
        extra = self.funnel.categorical if self.funnel else []
        return list(dict.fromkeys(self.categorical + extra))


def looked_at(spec: dict[str, Any], data_dir: str | Path | None) -> list[list[str | int]]:
    """[path, size, mtime] of the local files that could be the dumped `Dataset` in `spec`."""
    folders = [Path(data_dir).expanduser(), DOWNLOADS] if data_dir else [DOWNLOADS]
    paths = (folder / name for folder in folders for name in spec["files"])
    return [
        [str(path.absolute()), path.stat().st_size, path.stat().st_mtime_ns]
        for path in paths
        if path.is_file()
    ]
