"""``make train MODEL=form``: train on Billboard's training songs, and write the model into the engine."""

import argparse
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.random import Generator

from earmark import EarmarkError
from earmark.analysis.structure.form.cues import Cues
from earmark.analysis.structure.form.frames import FormFrames
from earmark.analysis.structure.form.letters import pair_cues
from earmark.analysis.structure.form.model import MODEL_FILE, Weights
from earmark.analysis.structure.form.network import NETWORK_COUNT, Odds, predict
from earmark.analysis.structure.form.parts import choose_parts
from earmark.analysis.structure.form.repetition import Repetition
from earmark.analysis.structure.form.songs import OTHER_KINDS, has_length_of_song, song_traits
from earmark.arrays import Array, Floats
from earmark_bench.training.form import other_music
from earmark_bench.training.form.annotations import Song, training_songs
from earmark_bench.training.form.fitting import fit_logistic, fit_parts, same_letter_shares
from earmark_bench.training.form.network import Example, train
from earmark_bench.training.form.pieces import made_up_pieces
from earmark_bench.training.form.variants import other_front_end, variant

_VARIANTS = 4  # of each song
_MADE_UP_PIECES = 240
_EPOCHS = 26
_GRANULARITY = 0.5  # of the parts to which the letters are fitted
_MIDI_SONG_WEIGHT = 2  # there are few of them


def _train_networks(songs: Sequence[Song], epochs: int, rng: Generator) -> dict[str, Array]:
    """Each leaves out every fifth song. The later models are fitted to what it says of those."""
    examples = [
        [Example.of(song, FormFrames.of(song.registers))]
        + [Example.of(*variant(song, rng)) for _ in range(_VARIANTS)]
        for song in songs
    ]
    weights = {}
    for number in range(NETWORK_COUNT):
        print(f"network {number + 1} of {NETWORK_COUNT}", flush=True)
        seen = [variants for place, variants in enumerate(examples) if place % NETWORK_COUNT != number]
        for name, values in train(seen, epochs, number).items():
            weights[f"network.{number}.{name}"] = values.astype(np.float16)
    return weights


def _unseen(frames: FormFrames, place: int, model: Weights) -> tuple[Repetition, Odds]:
    repetition = Repetition.of(frames)
    return repetition, predict(Cues.of(frames, repetition), model, [place % NETWORK_COUNT])


def _fit_letters(songs: Sequence[Song], model: Weights) -> dict[str, Array]:
    """A pair of parts weighs as much as the pairs of moments that it holds, and each song the same."""
    cues, truth, weights = [], [], []
    for place, song in enumerate(songs):
        repetition, odds = _unseen(frames := FormFrames.of(song.registers), place, model)
        parts = choose_parts(odds, _GRANULARITY, model)
        pairs, shares = np.triu_indices(len(parts.functions), 1), np.diff(parts.edges) / frames.count
        cues.append({name: values[pairs] for name, values in pair_cues(parts, odds, repetition).items()})
        truth.append(same_letter_shares(parts, song.targets(frames).letters)[pairs])
        weights.append(np.outer(shares, shares)[pairs])
    return fit_logistic("letters", cues, np.hstack(truth), np.hstack(weights))


def _fit_songs(data: Path, songs: Sequence[Song], model: Weights, rng: Generator) -> dict[str, Array]:
    def traits_of(recordings: Iterable[Floats]) -> list[Mapping[str, float]]:
        """Of each recording as it is, and through another front end."""
        return [
            song_traits(frames, *_unseen(frames, place, model))
            for place, registers in enumerate(recordings)
            for frames in map(FormFrames.of, (registers, other_front_end(registers, rng)))
            if has_length_of_song(frames)
        ]

    of_songs = traits_of(song.registers for song in songs)
    of_songs += _MIDI_SONG_WEIGHT * traits_of(other_music.midi_songs(data))
    others = {kind: traits_of(found) for kind, found in other_music.no_songs(data, songs, rng).items()}
    # The classical chroma is smoothed, and alone it would be known by that.
    others["classical"] += others["through-composed"]
    weights: dict[str, Array] = {}
    for kind in OTHER_KINDS:
        traits = of_songs + others[kind]
        weights |= fit_logistic(
            f"songs.{kind}", traits, np.arange(len(traits)) < len(of_songs), np.ones(len(traits))
        )
    return weights


def main() -> None:
    parser = argparse.ArgumentParser(prog="make train MODEL=form", description=__doc__)
    parser.add_argument("data", type=Path, help="the public data, as for 'make bench'")
    parser.add_argument("--epochs", type=int, default=_EPOCHS, help="fewer make a quick trial")
    options = parser.parse_args()
    songs, (for_networks, for_songs) = training_songs(options.data), np.random.default_rng(0).spawn(2)
    labelled = songs + made_up_pieces(_MADE_UP_PIECES, for_networks)
    stored = _train_networks(labelled, options.epochs, for_networks) | fit_parts(songs)
    model = {name: values.astype(np.float32) for name, values in stored.items()}
    print("letters and songs", flush=True)
    stored |= _fit_letters(labelled, model) | _fit_songs(options.data, songs, model, for_songs)
    np.savez_compressed(MODEL_FILE, allow_pickle=False, **stored)


if __name__ == "__main__":
    try:
        main()
    except EarmarkError as error:
        sys.exit(f"make train: {error}")
