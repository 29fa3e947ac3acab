"""Fish through time: the year step, the history, equilibria and reference points."""
