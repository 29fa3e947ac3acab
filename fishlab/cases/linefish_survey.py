"""The survey of 26 South African linefish, from the bundled tables."""

import pandas as pd

from fishlab.biology.curves import DEFAULT_WIDTH
from fishlab.cases.files import published
from fishlab.cases.linefish import species
from fishlab.datalimited.survey import survey


def linefish_survey(*, relative_width: float = DEFAULT_WIDTH) -> pd.DataFrame:
    """Traits and stock status of the 26 linefish in 2008-2010, after Haupt (2018).

    `calculated_spr` comes from `per_recruit`, with the published F and length at 50% capture. The
    capture ogive's width was not published, and is assumed to be `relative_width` of that length.
    `spr` is the same, except where the thesis puts a formal assessment in its place. `change` is
    `spr` less `earlier_spr`, that of 1988-1990. Lengths are in mm and rates per year. `movement`,
    `reproduction` and `distribution` are model-labelled. docs/linefish-survey.md has every column.

    >>> linefish_survey().loc["carpenter", "status"]
    'overexploited'
    """
    traits = species()
    fishing = published("linefish-mortality").set_index("species")
    fishing = fishing.rename(columns={"capture_l50_mm": "capture_length"})
    before, now = (rows for _, rows in fishing.groupby("years"))
    assessed = published("linefish").set_index("species").assessment_2008_percent / 100
    lives = {name: species(name) for name in traits.index}
    table = survey(lives, now, before, assessed, relative_width)
    return table.join(traits[["family", "movement", "reproduction", "distribution"]])
