# Finished experiments, with most outcomes hidden again.
studies:
  hillstrom:
    kind: masking
    dataset: hillstrom
    stream: hillstrom
    replications: 500
    cost: 10
    methods: [lo, ns, si, ppi, cp, hybrid, diagnostic, si_plugin_var, hybrid_plugin_var, diagnostic_plugin_var]
    grid:
      - {pi_l: [0.05, 0.1, 0.2, 0.3, 0.5]}
  lalonde:
    kind: masking
    dataset: lalonde
    stream: lalonde
    replications: 500
    methods: [lo, ns, si, ppi, cp, hybrid, diagnostic]
    grid:
      - {pi_l: [0.1, 0.2, 0.5]}

derived:
  hillstrom_descriptive: {module: descriptives, dataset: hillstrom}
  hillstrom_logit: {module: visitor_logit, dataset: hillstrom}
  lalonde_descriptive: {module: descriptives, dataset: lalonde}
