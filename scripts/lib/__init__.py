"""The estimators of Chen (2026): arrays in, estimates out.

Read `experiment` (the rows), `index` (the prediction) and `arms` (the moments) first. Then come the
estimators in `baselines`, `ppi`, `aipw`, `sandwich` and `hybrid`, and `fit`, which feeds them all.

Every function broadcasts over leading axes, which hold replications or bootstrap draws. An axis of
arms is ordered (control, treated). Equations, propositions, sections and appendices go by the
paper's numbers, and docs/methods.md leads from each equation and proposition to its function.
"""
