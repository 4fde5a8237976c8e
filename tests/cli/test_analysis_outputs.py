"""The pictures and sounds that the commands tempo and segment save."""

import librosa
import numpy as np
import pytest
import soundfile
import typer
from command import lines
from sound import RATE, cut, played, sung, write

from earmark.io import audio
from earmark.io.source import Source
from earmark_cli.commands import analyses
from earmark_cli.listening import save_audio


@pytest.mark.parametrize(
    ("command", "options"),
    [
        (analyses.tempo, {}),
        (analyses.segment, {"method": "form"}),
        (analyses.segment, {"method": "novelty"}),
        (analyses.segment, {"method": "stanzas"}),
    ],
    ids=["tempo", "form", "novelty", "stanzas"],
)
def test_a_picture_does_not_decode_the_file_again(command, options, tmp_path, monkeypatch):
    decode, decoded = audio.decode, []

    def counting_decode(*arguments):
        decoded.append(arguments)
        return decode(*arguments)

    monkeypatch.setattr(audio, "decode", counting_decode)
    path = write(tmp_path / "voice.wav", sung([0, 0], [1.5, 1.5])[0])
    with pytest.raises(typer.Exit) as end:
        command([str(path)], plot=tmp_path / "picture.png", **options)
    assert end.value.exit_code == 0
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
    assert len(decoded) == 1


@pytest.mark.parametrize("command", ["tempo", "segment"])
def test_a_picture_is_drawn_here_from_a_server_s_answer(command, server, tmp_path):
    path = write(tmp_path / "clip.wav", cut(played(0), 0, 12))
    (answer,) = lines(command, path, "--server", server.address, "--plot", tmp_path / "picture.png")
    assert answer["beats" if command == "tempo" else "segments"]
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


def test_clicks_stay_whole_across_the_blocks_of_a_long_recording(tmp_path, monkeypatch):
    monkeypatch.setattr(audio, "BLOCK_SAMPLES", 500)
    times = np.array([1.1, 1.5, 1.9])
    save_audio(tmp_path / "clicks.wav", Source(np.zeros(3 * RATE), RATE, start=1.0), times.tolist())
    samples, rate = soundfile.read(tmp_path / "clicks.wav")
    steps = np.arange(round(0.04 * rate))
    click = 0.5 * np.sin(2 * np.pi * 1500 * steps / rate) * np.geomspace(1, 0.01, len(steps))
    expected = librosa.clicks(times=times - 1 + 1e-6, sr=rate, click=click, length=len(samples))
    assert np.abs(samples - expected).max() < 1e-3
