# fishlab batch carpenter.yaml -o carpenter-reports
format: 1
title: "Carpenter: boat-days, closed months and quotas"

defaults:
  model: carpenter
  replicates: 1 # nothing in this model is random

scenarios:
  # With no parameters of its own, a scenario runs all of the model's strategies.
  bundled strategies: {}

  # A mapping in a grid gives each value a short label.
  season:
    grid:
      strategies.proposal.boat_days: [60000, 75000, 90000]
      strategies.proposal.closed:
        none: []
        months 1 to 3: [1, 2, 3]

  quota:
    grid:
      strategies.proposal.quota: [600, 700, 800] # t
