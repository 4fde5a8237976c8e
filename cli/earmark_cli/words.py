"""What the tables and the pictures say about a key and a tempo."""

from earmark import Harmony, Tempo

AMBIGUOUS_TUNING = "The tuning is nearly a quarter tone off, so the key and all roots may be a semitone out."
NO_TEMPO = "no tempo, because no steady pulse was found"


def key_and_tuning(harmony: Harmony) -> str:
    if harmony.key is None:
        return "no key, because no chords were found"
    # An older server gives no confidence.
    confidence = f" (confidence {harmony.key_confidence:.2f})" if harmony.key_confidence else ""
    return f"{harmony.key}{confidence}, tuned {round(harmony.tuning_cents):+d} cents"


def beats_and_bars(tempo: Tempo) -> str:
    beats, bars = f"{len(tempo.beats)} beats", len(tempo.downbeats)
    if not bars:
        return f"{beats}, no bars found"
    meter = f" of {tempo.beats_per_bar}" if tempo.beats_per_bar else ""
    return f"{beats} in {bars} {'bar' if bars == 1 else 'bars'}{meter}"
