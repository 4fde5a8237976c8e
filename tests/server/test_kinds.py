"""The descriptions of the searches and analyses agree with the engine, the protos and the client."""

import inspect

import pytest

from earmark_api import Client
from earmark_api.kinds import ANALYSIS_KINDS, SEARCH_KINDS, SearchKind
from earmark_api.v1 import analysis_pb2, search_pb2

KINDS = {kind.rpc: kind for kind in (*SEARCH_KINDS, *ANALYSIS_KINDS)}
RPCS = {
    **search_pb2.DESCRIPTOR.services_by_name["Search"].methods_by_name,
    **analysis_pb2.DESCRIPTOR.services_by_name["Analysis"].methods_by_name,
}


def test_every_rpc_but_monitor_has_a_kind():
    assert KINDS.keys() == RPCS.keys() - {"Monitor"}


@pytest.mark.parametrize("rpc", KINDS)
def test_a_call_carries_every_argument_of_the_function_and_no_other(rpc):
    kind = KINDS[rpc]
    assert kind.request.DESCRIPTOR is RPCS[rpc].input_type
    assert kind.response.DESCRIPTOR is RPCS[rpc].output_type
    carried = set(kind.request.DESCRIPTOR.fields_by_name) - {"data", "file", "options"}
    if isinstance(kind, SearchKind):
        carried |= set(search_pb2.QueryOptions.DESCRIPTOR.fields_by_name) - {"id"} | {"query"}
    else:
        carried |= {role.name for role in kind.files}
    # An array travels as a WAV file, which states its sample rate.
    assert carried == set(inspect.signature(kind.function()).parameters) - {"self", "sample_rate"}
    assert set(kind.web_options) <= carried
    assert hasattr(Client, kind.name)
