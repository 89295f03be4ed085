# Written by tests/support/config_schema.py from the typed config, which checks a run.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
properties:
  format:
    const: 1
    description: The version of this format.
    type: integer
    default: 1
  seed:
    description: Every random stream derives from it.
    minimum: 0
    type: integer
    default: 42
  scale:
    description: Multiplies every R; 1 is the paper.
    exclusiveMinimum: 0
    maximum: 1000
    type: number
    default: 1
  data_dir:
    anyOf:
    - type: string
    - type: 'null'
    description: 'Looked at before any download. Default: `$SURROGATE_METRICS_DATA`.'
    default: null
  offline:
    description: Never use the network.
    type: boolean
    default: false
  block_seconds:
    description: About how long a shard job should take.
    exclusiveMinimum: 0
    type: number
    default: 20
  batch_seconds:
    description: About how long a cluster job should take.
    exclusiveMinimum: 0
    type: number
    default: 120
  experiments:
    description: Your own experiments to analyse.
    type: object
    default: {}
  methods:
    description: Your own estimators.
    type: object
    default: {}
  designs:
    description: Your own designs, each a study.
    type: object
    default: {}
  benchmark:
    description: Studies to add to it, or to leave out.
    type: object
    default: {}
  studies:
    description: Scenario grids.
    type: object
  derived:
    description: Studies computed from others or from data.
    type: object
  datasets:
    description: Finished experiments to mask.
    type: object
  testbeds:
    description: Funnels calibrated to a data set.
    type: object
  tables:
    description: Selections from the summary.
    type: object
  figures:
    description: Each figure's studies and caption.
    type: object
  claims:
    description: The paper's main claims, and their checks.
    type: object
  notes:
    description: Why a number differs from the paper, by its id.
    type: object
