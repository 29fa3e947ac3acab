"""Moves every control of an explorer to both ends. test_lessons runs it in a lesson's kernel."""

import ipywidgets as ipw


def drive(explorer):
    """Try each control in turn, with the others as they started. Returns the number of moves."""
    buttons = [c for c in explorer.controls.values() if isinstance(c, ipw.Button)]
    moves = 0
    for name, control in explorer.controls.items():
        for widget in parts(control):
            for move in moves_of(widget):
                for button in buttons:
                    button.click()
                moves += 1
                shown = [explorer.message, *(p for p in parts(control) if type(p) is ipw.HTML)]
                if any("fishlab-error" in html.value for html in shown):
                    raise AssertionError(
                        f"{explorer.draw.__name__} shows an error with {name} at {move!r}"
                    ) from explorer.error
    return moves


def parts(widget):
    """A control and, if it is a compound one, everything in it."""
    return [widget, *(part for child in getattr(widget, "children", ()) for part in parts(child))]


def moves_of(widget):
    """Make each move and yield it; then put the control back."""
    if isinstance(widget, ipw.Button):
        widget.click()
        yield "pressed"
        return
    trait = "index" if hasattr(widget, "index") else "value"
    start = getattr(widget, trait, None)
    for end in ends(widget, start):
        setattr(widget, trait, end)
        yield widget.value
        setattr(widget, trait, start)


def ends(widget, start):
    if hasattr(widget, "index"):
        every = tuple(range(len(widget.options)))
        if isinstance(widget, ipw.SelectionRangeSlider):
            return [(0, every[-1])]
        return [(), every] if isinstance(start, tuple) else every
    if isinstance(widget, ipw.FloatLogSlider):
        return [widget.base**widget.min, widget.base**widget.max]
    if hasattr(widget, "min") and isinstance(start, tuple):
        return [(widget.min, start[1]), (start[0], widget.max), (widget.min, widget.max)]
    if hasattr(widget, "min"):
        return [widget.min, widget.max]
    if hasattr(widget, "options"):  # a row of tick boxes: none, and all
        return [(), tuple(option for _, option in widget.options)]
    return [not start] if isinstance(start, bool) else []
