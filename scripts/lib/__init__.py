"""The estimators: arrays in, estimates out.

Every function broadcasts over leading axes, which hold replications or bootstrap draws. An axis of
arms is ordered (control, treated). Equation numbers refer to Chen (2026).
"""
