"""Where a finished run spent its processor time, from the logs in the current folder."""

import json
from collections import Counter
from pathlib import Path


def main() -> None:
    seconds, start_up, jobs = Counter(), 0.0, 0
    for log in Path("logs").rglob("*.log"):
        last = log.read_text().splitlines()[-1]
        if last.startswith('{"start_up"'):
            usage = json.loads(last)
            seconds[log.parts[2] if log.parts[1] == "shards" else log.parts[1]] += usage["cpu"]
            start_up, jobs = start_up + usage["start_up"], jobs + 1
    print(f"{jobs} jobs took {seconds.total():.0f} s, of which {start_up:.0f} s to start.")
    for name, cost in seconds.most_common(10):
        print(f"{cost:8.0f} s  {name}")


if __name__ == "__main__":
    main()
