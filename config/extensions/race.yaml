# Days to a decision against false ships, on real purchase histories with a look every day.
derived:
  race:
    module: race
    dataset: cdnow
    options:
      replications: 300
      daily: 700
      worth_finding: 0.15
      pilots: 4  # Further draws without an effect, whose looks' correlation sets the boundaries.
      # The lift in spend. Without `later`, the rest of the window gives all of it back.
      effects:
        no_effect: {first_week: 0, later: 0}
        gain: {first_week: 0.15, later: 0.15}
        harm: {first_week: -0.3, later: -0.3}
        pulled_forward: {first_week: 0.3}

tables:
  race:
    title: A race to a decision on four weeks' spend at CDNOW
    extension: true
    studies: [race]
    rows:
      - course: [no_effect, gain, harm, pulled_forward]
        method: [waiting_to_end, waiting, cuped, short_window, so_far, decide, decide_so_far]
    columns:
      - {metric: [shipped, end_day, alarmed, alarm_day], mcse: true}
      - failures
    labels:
      waiting_to_end: Waiting, no early end
      waiting: Waiting
      short_window: A 7-day window
      so_far: Events so far
      decide: Ours
      decide_so_far: Ours, shipping so far
    note: >-
      Each day 700 customers enroll, for 28 days, and the last window closes on day 55. Waiting
      compares the matured units, and CUPED adjusts that for the spend in the 91 days before, as do
      all below it. Ours is the staged estimate, with an alarm on the effect so far. The last row
      ships on the effect so far. All see the same draws, and spend α = 0.05 alike over their own
      daily looks. All but the first end early once a gain of 15% is ruled out. A rival's alarm is
      its own interval below zero. Alarms count over all looks, as if the test ran on, and their
      day is given where there were at least two. The gain is 15% and the loss 30%. Pulled forward
      is +30% in the first week, and nothing over the window. A failed replication counts as not
      shipped, on the last day.

figures:
  race:
    extension: true
    studies: [race]
    caption: >-
      Days to a decision against false ships, on CDNOW's purchase histories. The height is the
      same in each panel: how often a treatment ships that only pulls purchases forward. A test
      may end without finding a gain, so read B with the table's share shipped. Bars span ±1.96
      Monte Carlo standard errors.
