file: users.csv
events: orders.csv
treatment: arm
control: 0
split: 50,50
unit: id
time: at
enrolled: joined
window: 60d
checkpoints: 3d,10d
looks: 4d
end: 2026-08-18
review: 2026-08-14
metrics:
  revenue: {role: goal, outcome: revenue, past: record.json}
  buyers: {role: guardrail, aggregate: any, margin: 20%}
  basket: {role: watch, outcome: revenue, per: events}
segments: [device]
