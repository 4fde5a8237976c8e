"""Running the real command."""

import json
import subprocess
import sys

COMMAND = [sys.executable, "-m", "earmark_cli"]


def run(*arguments, status=0, **options):
    """It must exit with ``status``, or with any if that is None, and never with a traceback."""
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, timeout=300, **options)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert status in (done.returncode, None), done.stderr
    assert "Traceback" not in done.stderr
    return done


def lines(*arguments, **options):
    """What it prints with --json, one object for each line."""
    return [json.loads(line) for line in run(*arguments, "--json", **options).stdout.splitlines()]
