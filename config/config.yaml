# Settings of a run. Change one with `--config scale=0.1`, or several with `--configfile FILE`.
format: 1
seed: 42
scale: 1 # Multiplies every number of replications. 1 is the paper; less is a preview.
data_dir: null # Looked at before any download. Null means $SURROGATE_METRICS_DATA.
offline: false
block_seconds: 20 # About how long a shard job takes. It changes no result.
batch_seconds: 120 # The same for a batch of shards on a cluster.

# Your own experiments, by name. An entry has a `file`, and the options of `surrogate-metrics analyze`:
#   checkout: {file: checkout.csv, treatment: arm, outcome: revenue, surrogates: [sessions]}
experiments: {}

# Your own estimators and designs, which the target `benchmark` scores beside the paper's:
#   knn: {function: mine.py:knn_aipw, title: AIPW with neighbours, settings: {neighbours: [5, 25]}}
methods: {}
designs: {}
# It takes the paper's 93 scenarios, the real data and your designs. `{dgp6: false}` leaves one out.
benchmark: {}
