"""The base of every model of the config."""

from pydantic import BaseModel, ConfigDict


class Strict(BaseModel):
    """An unknown key is an error, and nothing changes once it has been checked."""

    model_config = ConfigDict(extra="forbid", frozen=True)
