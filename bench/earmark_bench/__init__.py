"""The benchmarks behind ``earmark bench``, and the music of ``earmark demo``. Not public.

Each of the ``tasks`` takes its inputs from ``data``, runs earmark and any ``peers`` on them, scores the
answers with ``measures``, and returns one of the ``reports``. ``published`` runs the tasks whose figures
stand in the manual.

Those figures rest on the seeded random draws here, so a change to their order or ranges changes the figures.
A number that names no source was set by hand.
"""

__all__: list[str] = []
