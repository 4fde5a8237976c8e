"""The commands under bench. All take the same options, and report in the same way."""

import typer

from earmark_cli.benchmarks import analyses, searches
from earmark_cli.benchmarks.shared import command, compare

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Measure earmark on your own music.")
for _task in searches.identify, searches.match, searches.versions:
    app.command()(command(_task, ranks=True, has_peers=True))
for _analysis in analyses.beats, analyses.align, analyses.chords, analyses.thumbnails:
    app.command()(command(_analysis, has_peers=True))
for _other in (
    *(analyses.segments, searches.noise, searches.peaks, searches.shingles, analyses.warped, analyses.fusion),
    *(searches.load, searches.scale, analyses.memory),
):
    app.command()(command(_other))
app.command()(compare)
