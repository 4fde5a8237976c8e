"""The measures of a key."""

import mir_eval

from earmark.findings.spelling import pitch_class_names


def key_measures(reference: str, estimate: str | None) -> dict[str, float]:
    """Keys read like "Bb major". A reference that is only a tonic, such as "Bb", judges only that.

    ``weighted`` is MIREX's score: 1 for the right key, 0.5 for the one a fifth above, 0.3 for the relative
    key and 0.2 for the parallel one.
    """
    tonic, *mode = reference.split()
    semitone_of = mir_eval.chord.pitch_class_to_semitone
    measures = {
        "tonic": float(estimate is not None and semitone_of(estimate.split()[0]) == semitone_of(tonic))
    }
    if not mode:
        return measures
    score = mir_eval.key.weighted_score(_plain(reference), _plain(estimate)) if estimate else 0.0
    return {"weighted": score, "exact": float(score == 1), **measures}


def _plain(key: str) -> str:
    """mir_eval knows no tonic such as Cb."""
    tonic, mode = key.split()
    return f"{pitch_class_names(None)[mir_eval.chord.pitch_class_to_semitone(tonic)]} {mode}"
