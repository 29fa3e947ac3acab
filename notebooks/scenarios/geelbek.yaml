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

  # A grid runs every combination: here 3 x 3 scenarios. A dotted key reaches into a mapping.
  effort and size:
    parameters:
      strategies:
        today: {}
        proposal: {}
    grid:
      strategies.proposal.effort: [1, 0.75, 0.5] # a multiple of today's
      strategies.proposal.min_size: [650, 800, 950] # mm
