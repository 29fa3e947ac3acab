# A file of format 1, which every release must open. Never edit it.
format: 1
title: "Stored: every key"
notebook: scenario_report
files: [results-1.nc]

defaults:
  model: model-1.toml
  replicates: 30

scenarios:
  everything:
  2030:
    notebook: scenario_report
    files: model-1.toml
    parameters:
      strategies: [status quo, size limit]
      seed: 7
  cuts:
    parameters:
      strategies:
        today: {}
        proposal: {min_size: 30}
    grid:
      strategies.proposal.effort: [0.75, 0.5]
      replicates:
        few: 10
        many: 1e2
