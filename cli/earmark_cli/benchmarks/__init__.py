"""The commands under bench. All take the same options, and report in the same way."""

import typer

from earmark_cli.benchmarks import analyses, searches

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Measure earmark on your own music.")

app.command()(searches.identify)
app.command()(searches.match)
app.command()(searches.versions)
app.command()(searches.peaks)
app.command()(searches.load)
app.command()(searches.scale)
app.command()(analyses.beats)
app.command()(analyses.segments)
app.command()(analyses.thumbnails)
app.command()(analyses.align)
app.command()(analyses.chords)
app.command()(analyses.warped)
app.command()(analyses.fusion)
