# ./run --profile generic --cluster-generic-submit-cmd 'qsub -l mem={resources.mem_mb}M'
# The command gets a job script as its last argument, and can use {threads}, {resources.mem_mb}
# and {resources.runtime}, in minutes.
executor: cluster-generic
jobscript: jobscript.sh # It lets a killed job be noticed.
jobs: 100
cores: 1 # For each submitted job, which so runs its batch of shards one after another.
local-cores: 2
group-components: {shards: 100000} # Submit each batch whole. batch_seconds sets its size.
retries: 2
latency-wait: 60
scheduler: greedy
rerun-incomplete: true
