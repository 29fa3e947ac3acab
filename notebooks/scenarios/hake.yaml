# fishlab batch hake.yaml -o hake-reports
format: 1
title: "Hake: feedback rules against constant catches"

defaults:
  model: hake-2006
  replicates: 200
  seed: 1

scenarios:
  procedures:
    parameters:
      strategies: [OMP-2007, OMP-2011, zero catch]

  # How fast should the rule try to rebuild the deep-water stock?
  rebuilding:
    parameters:
      strategies:
        OMP: {rule: OMP2007}
    grid:
      strategies.OMP.target_rate: [0.01, 0.02, 0.03, 0.04]

  constant catch:
    parameters:
      strategies:
        constant: {rule: ConstantCatch}
    grid:
      strategies.constant.catch: [100, 120, 140] # kt
