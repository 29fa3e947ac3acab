"""The short table that stands for an object, in a notebook or as text."""

from collections.abc import Mapping
from html import escape


def summary_table(title: str, rows: Mapping[str, str]) -> str:
    """HTML for a title over named rows. All of it is shown as plain text."""
    cells = "".join(
        f'<tr><th>{escape(name)}</th><td style="text-align:left">{escape(text)}</td></tr>'
        for name, text in rows.items()
    )
    return without_maths(f"<b>{escape(title)}</b><table>{cells}</table>")


def summary_text(title: str | None, rows: Mapping[str, str]) -> str:
    """The same as lines of text, which are indented if there is a title."""
    lines = [f"{name}: {text}" for name, text in rows.items()]
    return "\n".join(lines) if title is None else "\n  ".join([title, *lines])


def without_maths(html: str) -> str:
    """Keep a notebook from reading dollar signs in this HTML as TeX."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
