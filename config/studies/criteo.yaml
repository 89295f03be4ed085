# A block of 20 splits at full size shares its two reads of the file; smaller subsamples share
# theirs among up to 100.
studies:
  criteo_full:
    kind: masking
    dataset: criteo
    replications: 100
    cost: 1000 # Without an n, this is the time of a split of the whole file.
    methods: [lo, si, ppi, diagnostic]
    grid:
      - {pi_l: [0.05, 0.2]}
  # Each split draws a new subsample. The target stays the effect in the whole file.
  criteo_scale:
    kind: masking
    dataset: criteo
    replications: 300
    cost: 0.7
    methods: [lo, si, ppi, ppi_binary, diagnostic]
    grid:
      - {n: [10000, 30000, 100000], pi_l: 0.2}
      - {n: 300000, pi_l: 0.2, replications: 200}
      - {n: 1000000, pi_l: 0.2, replications: 100}
      - {n: 3000000, pi_l: 0.2, replications: 60}
      - {n: 13979592, pi_l: 0.2, replications: 40}

derived:
  criteo_descriptive: {module: descriptives, dataset: criteo}
  criteo_logit: {module: visitor_logit, dataset: criteo}
