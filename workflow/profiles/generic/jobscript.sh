#!/bin/sh
# properties = {properties}

# A killed job cannot say that it failed. So it touches a file while it lives, beside the marker
# that Snakemake waits for, and scripts/replication/planning/watchdog.py notices when that stops.
alive=$(sed -n "s/.*touch '\(.*\)\.jobfailed'.*/\1.alive/p" <<'JOB'
{exec_job}
JOB
)
if [ -n "$alive" ]; then
    (while kill -0 $$; do touch "$alive"; sleep 2; done) </dev/null >/dev/null 2>&1 &
    trap 'kill $!; rm -f "$alive"' EXIT
fi

{exec_job}
