"""The replication report: its content as JSON values, which paper/*.typ sets."""
