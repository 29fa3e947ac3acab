# fishlab batch geelbek.yaml -o geelbek-reports
format: 1
title: "Geelbek: effort, size limits and closures"

defaults:
  model: geelbek
  replicates: 500
  seed: 1

scenarios:
  # A list picks from the strategies that the model comes with.
  extremes:
    parameters:
      strategies: [status quo, moratorium]
  closures:
    parameters:
      strategies: [status quo, close E in P1, close SSW in P2, close SE in P3]

  # Each replicate gets its own natural mortality and steepness. These spreads are assumed.
  uncertain biology:
    parameters:
      strategies: [status quo, harvest -50%, moratorium]
      vary:
        stocks.geelbek.natural_mortality: {distribution: lognorm, s: 0.1, scale: 0.38}
        stocks.geelbek.recruitment.steepness: {distribution: uniform, loc: 0.75, scale: 0.2}

  # A grid runs every combination: here 3 x 3 scenarios. A dotted key reaches into a mapping.
  effort and size:
    parameters:
      strategies:
        today: {}
        proposal: {}
    grid:
      strategies.proposal.effort: [1, 0.75, 0.5] # a multiple of today's
      strategies.proposal.min_size: [650, 800, 950] # mm
