"""Figures in Markdown. Each is a number and a comment that names it: ``0.97<!--RUN FIGURE-->``.

``<!--RUN FIGURE over OTHER-->`` names the ratio of two figures of one run.
"""

import re
from collections.abc import Mapping

from earmark import InputError

FIGURE = re.compile(r"(-?\d[\d.,]*|\?)<!--([\w-]+) (\S+)(?: over (\S+))?-->")


def written(value: float) -> str:
    """To about three digits."""
    if value == round(value) or abs(value) >= 100:
        return f"{value:,.0f}"
    decimals = 1 if abs(value) >= 10 else 2 if abs(value) >= 1 else 3
    return f"{value:.{decimals}f}"


def with_figures(text: str, runs: Mapping[str, Mapping[str, float]]) -> str:
    """The text with the figures of these runs written in. Those of other runs stay as they are."""

    def rewritten(found: re.Match[str]) -> str:
        old, run, name, other = found.groups()
        if run not in runs:
            return found[0]
        if missing := [figure for figure in (name, other) if figure and figure not in runs[run]]:
            raise InputError(f"the run {run} has no figure {missing[0]}; is a peer not installed?")
        return written(runs[run][name] / runs[run].get(other, 1)) + found[0].removeprefix(old)

    return FIGURE.sub(rewritten, text)
