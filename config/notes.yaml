# The cause of each difference from the paper, by the id in data/published.csv or a glob of ids.
notes:
  hillstrom_descriptive/arm=treated/visit_rate: >-
    A misprint: 7,132 of 42,694 treated customers visit, a rate of 0.167049, which rounds to 0.1670.
