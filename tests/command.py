"""Running the real command."""

import json
import subprocess
import sys

COMMAND = [sys.executable, "-m", "earmark_cli"]


def run(*arguments, status=0, **options):
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, timeout=300, **options)
    done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
    assert status in (done.returncode, None), done.stderr
    assert "Traceback" not in done.stderr
    return done


def lines(*arguments, **options):
    return [json.loads(line) for line in run(*arguments, "--json", **options).stdout.splitlines()]
