"""The short table that stands for an object in a notebook."""

from collections.abc import Mapping
from html import escape


def summary_table(title: str, rows: Mapping[str, str]) -> str:
    """HTML for a title over named rows. All of it is shown as plain text."""
    cells = "".join(
        f'<tr><th>{escape(name)}</th><td style="text-align:left">{escape(text)}</td></tr>'
        for name, text in rows.items()
    )
    table = f"<b>{escape(title)}</b><table>{cells}</table>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}</div>'
