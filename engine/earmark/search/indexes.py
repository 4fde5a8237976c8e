"""All the indexes of a shard."""

from earmark.arrays import Array
from earmark.errors import CollectionError
from earmark.results import INDEX_NAMES, IndexName
from earmark.search.identify import index as identify
from earmark.search.match import index as match
from earmark.search.versions import index as versions
from earmark.store.feature_table import FeatureTable
from earmark.store.shard import Indexes, Shard

_BUILDERS = {"identify": identify.build, "match": match.build, "versions": versions.build}
_VERSIONS = {"identify": identify.VERSION, "match": match.VERSION, "versions": versions.VERSION}


def build_indexes(table: FeatureTable) -> Indexes:
    """From the stored features alone."""
    arrays: dict[str, Array] = {}
    for name in INDEX_NAMES:
        if table.indexed(name).any():
            arrays |= _BUILDERS[name](table)
    return Indexes(_VERSIONS, arrays)


def check_version(shard: Shard, name: IndexName) -> None:
    if (found := shard.indexes.versions.get(name)) != _VERSIONS[name]:
        raise CollectionError(
            f"shard {shard.entry.name}: its {name} index has version {found},"
            f" but this earmark reads version {_VERSIONS[name]}; run 'earmark rebuild'"
        )
