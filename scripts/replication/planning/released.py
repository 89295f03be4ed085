"""Which code gives the very shards and data that the last release's did, so that they are kept.

Snakemake redoes a job whose digest has changed, and moving or renaming code changes it. Each entry
vouches for one exact state of the code, so any further edit redoes the job as usual.
"""

from typing import NamedTuple


class Released(NamedTuple):
    digest: str  # What the release recorded in `.snakemake`.
    same_as: str  # The `fingerprint` of today's code.


RELEASED: dict[tuple[str, ...], Released] = {
    ("replication.datasets.convert",): Released(
        digest="c82ed8aaa4d76da6", same_as="e38bfdbb99a28ee9"
    ),
    ("replication.datasets.calibrate",): Released(
        digest="dc8bf7823322d8cb", same_as="25ee7d24d36d6502"
    ),
    ("replication.studies.run_block", "replication.studies.simulation"): Released(
        digest="e6c8ef89708f3f81", same_as="8eb07308dd83257a"
    ),
    ("replication.studies.run_block", "replication.studies.portfolio"): Released(
        digest="306e4476c9438e22", same_as="497cc57e02088be7"
    ),
    ("replication.studies.run_block", "replication.studies.masking"): Released(
        digest="0d477aa3475f0bca", same_as="54ea3ce1d891dc69"
    ),
}
