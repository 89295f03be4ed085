"""How often `decide` ships on the day that `plan` names for a launch: [RUNS] [CASE ...]."""

import sys

from launches import PLANS, shipped_as_planned

from .measure import check, run


def main() -> list[bool]:
    runs = int(sys.argv[1]) if sys.argv[1:] else 400
    results = []
    for name in sys.argv[2:] or PLANS:
        for looks in (None, "4d"):
            day, promised, shipped = shipped_as_planned(name, runs, looks)
            error = (promised * (1 - promised) / runs) ** 0.5
            label = f"{name}, looks {looks}: day {day}, promised {promised:.3f}, ships"
            results.append(
                check(label, shipped, least=promised - 3 * error, most=promised + 3 * error)
            )
    return results


if __name__ == "__main__":
    run(main)
