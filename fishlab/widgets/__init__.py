"""`explore`, and the controls to give it."""

from fishlab.widgets.controls import button, checkbox, choice, several, slider, upload
from fishlab.widgets.explorer import Explorer, explore
from fishlab.widgets.game import turns
from fishlab.widgets.strategies import basket

__all__ = [
    "Explorer",
    "basket",
    "button",
    "checkbox",
    "choice",
    "explore",
    "several",
    "slider",
    "turns",
    "upload",
]
