"""Keeping this earmark from changing what a later one stored.

A later earmark may store further features, indexes and columns without a new format. Queries pass over
them. A writer would lose them whenever it rewrites a row or a shard, so it refuses to begin.
"""

from collections.abc import Sequence
from pathlib import Path

from earmark.errors import NewerFormatError
from earmark.search.indexes import INDEXES
from earmark.store.catalogue import Catalogue
from earmark.store.feature_table import FeatureTable
from earmark.store.stored_features import STORED_FEATURES


def check_table_known(root: Path, table: FeatureTable) -> None:
    features = [f"the feature {label}" for label in table.feature_labels if label not in STORED_FEATURES]
    indexes = [f"the index {name}" for name in table.index_names if name not in INDEXES]
    _refuse_unknown(root, features + indexes)


def check_columns_known(root: Path, catalogue: Catalogue) -> None:
    _refuse_unknown(root, [f"the column {name}" for name in catalogue.unknown_columns])


def _refuse_unknown(root: Path, unknown: Sequence[str]) -> None:
    if unknown:
        raise NewerFormatError(
            f"{root}: holds {' and '.join(unknown)}, which this earmark would lose;"
            " upgrade earmark to change the collection"
        )
