# ./run --profile slurm [--profile YOUR_SITE]. A later profile overrides this one key by key.
# Memory and time come from the rules, so `default-resources` is left to your partition and account.
executor: slurm
jobs: 100
cores: 1 # For each submitted job, which so runs its batch of shards one after another.
local-cores: 2
group-components: {shards: 100000} # Submit each batch whole. batch_seconds sets its size.
retries: 2
latency-wait: 60
scheduler: greedy
rerun-incomplete: true
