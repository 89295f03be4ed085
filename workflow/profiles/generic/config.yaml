# ./run --profile generic --cluster-generic-submit-cmd 'qsub -l mem={resources.mem_mb}M'
# The command gets a job script as its last argument, and can use {threads}, {resources.mem_mb}
# and {resources.runtime}, in minutes.
executor: cluster-generic
jobs: 100
cores: 1 # For each submitted job, which so runs its batch of shards one after another.
local-cores: 2
groups: {run_block: shards}
group-components: {shards: 6}
retries: 2
latency-wait: 60
scheduler: greedy
rerun-incomplete: true
