"""The commands under bench. All take the same options, and report in the same way."""

import typer

from earmark_cli.benchmarks import analyses, searches
from earmark_cli.benchmarks.shared import command, compare

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Measure earmark on your own music.")
app.command()(command(searches.identify, ranks=True, has_peers=True))
app.command()(command(searches.monitor))
app.command()(command(searches.match, ranks=True, has_peers=True))
app.command()(command(searches.versions, ranks=True, has_peers=True))
app.command()(command(searches.humming, ranks=True))
app.command()(command(analyses.beats, has_peers=True))
app.command()(command(analyses.align, has_peers=True))
app.command()(command(analyses.chords, has_peers=True))
app.command()(command(analyses.keys, has_peers=True))
app.command()(command(analyses.form))
app.command()(command(analyses.thumbnails, has_peers=True))
app.command()(command(analyses.segments))
app.command()(command(searches.noise))
app.command()(command(searches.peaks))
app.command()(command(searches.shingles))
app.command()(command(analyses.warped))
app.command()(command(analyses.fusion))
app.command()(command(searches.load))
app.command()(command(searches.scale))
app.command()(command(analyses.memory))
app.command()(compare)
