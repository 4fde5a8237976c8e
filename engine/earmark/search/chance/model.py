"""The level that chance rarely exceeds, as a product of powers of a few measures of the two inputs."""

import json
import math
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Literal

from earmark.search.layers import LAYER_NAMES

MODEL_FILE = Path(__file__).with_name("model.json")
FACTOR = "factor"  # the name of the one entry that is no power

Question = Literal["match", "versions"]


@cache
def _models() -> dict[str, dict[str, dict[str, float]]]:
    return dict(json.loads(MODEL_FILE.read_text("utf-8")))


def chance_level(question: Question, depth: int, measures: Mapping[str, float]) -> float:
    """For two inputs that are compared by ``depth`` layers. Every measure is positive."""
    model = _models()[question][LAYER_NAMES[depth]]
    return model[FACTOR] * math.prod(value ** model[name] for name, value in measures.items())
