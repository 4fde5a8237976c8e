"""Real clips with beats and keys: GTZAN's ten genres, and those of the IEEE Signal Processing Cup of 2017."""

from pathlib import Path

from earmark.findings.spelling import pitch_class_names
from earmark_bench.data.layouts import gtzan_name

GENRES_CLONE = "gtzan_mini"
BEATS_CLONE = "beat_this_annotations"
KEYS_CLONE = "gtzan_key"
CUP_CLONE = "PulseBox-Beat-Tracking"

_CLIPS_PER_GENRE = 10  # the first of each genre make up the set of genres
_FIRST_HELD_OUT = 5  # of those; the ones before it were used in development
_FIRST_TONIC = 9  # the keys are numbered from A major to G# major, and then from A minor; -1 is none


def number_of(clip: Path) -> int:
    return int(clip.stem.partition(".")[2])


def genre_clips(clone: Path) -> list[Path]:
    return sorted(clone.glob("genres/*/*.wav"))


def is_held_out(clip: Path) -> bool:
    return number_of(clip) % _CLIPS_PER_GENRE >= _FIRST_HELD_OUT


def is_beyond_genres(clip: Path) -> bool:
    return number_of(clip) >= _CLIPS_PER_GENRE


def cup_clips(clone: Path) -> list[Path]:
    """Each has its beats in a ``.txt`` file beside it."""
    return [*sorted(clone.glob("all/open_*.wav")), *sorted(clone.glob("*Updated/challenge_*.wav"))]


def beats_of(clip: Path, clone: Path) -> Path:
    """The file of its beats, each with its number in the bar. A few clips have none."""
    return clone / "gtzan/annotations/beats" / f"gtzan_{'_'.join(gtzan_name(clip) or ())}.beats"


def key_of(clip: Path, clone: Path) -> str | None:
    """None if the clip changes its key, or has none."""
    genre = clip.stem.partition(".")[0]
    number = int((clone / "gtzan_key/genres" / genre / f"{clip.stem}.lerch.txt").read_text())
    if number < 0:
        return None
    is_minor, tonic = divmod(number, 12)
    return f"{pitch_class_names(None)[(tonic + _FIRST_TONIC) % 12]} {'minor' if is_minor else 'major'}"
