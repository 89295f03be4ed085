"""The paper: config, scenarios, shards, summaries, and then tables, figures and the verdict."""
