"""What a program may rely on. No line of public_surface.txt is ever removed."""

import dataclasses
import inspect
import os
import subprocess
import sys
from pathlib import Path

import typer

import earmark
import earmark_api
import earmark_indexer
import earmark_server
from earmark_api.v1 import analysis_pb2, catalog_pb2, common_pb2, findings_pb2, search_pb2
from earmark_cli.app import app
from earmark_server.web.catalogue_routes import catalogue_routes
from earmark_server.web.query_routes import analysis_routes, search_routes

RECORD = Path(__file__).with_name("public_surface.txt")
PROTOS = [module.DESCRIPTOR for module in (analysis_pb2, catalog_pb2, common_pb2, findings_pb2, search_pb2)]
MESSAGES = {name: message for file in PROTOS for name, message in file.message_types_by_name.items()}


def python_names(name, thing):
    yield name
    if inspect.isfunction(thing) or (inspect.isclass(thing) and not issubclass(thing, BaseException)):
        yield from (
            f"{name} {parameter}"
            for parameter in inspect.signature(thing).parameters
            if parameter not in ("self", "cls")
        )
    for member, value in inspect.getmembers(thing) if inspect.isclass(thing) else ():
        if not member.startswith("_") and (
            inspect.isfunction(value) or inspect.ismethod(value) or isinstance(value, property)
        ):
            yield from python_names(f"{name}.{member}", getattr(value, "__func__", value))


def command_names(name, command):
    yield name
    yield from (f"{name} {flag}" for option in command.params for flag in option.opts if flag.startswith("-"))
    for word, subcommand in getattr(command, "commands", {}).items():
        yield from command_names(f"{name}/{word}", subcommand)


def surface():
    for package in earmark, earmark_api, earmark_indexer, earmark_server:
        for name in package.__all__:
            yield from python_names(f"{package.__name__}.{name}", getattr(package, name))
    yield from command_names("earmark", typer.main.get_command(app))
    for name, message in MESSAGES.items():
        yield from (f"message:{name} {field.name}={field.number}" for field in message.fields)
    for service in (service for file in PROTOS for service in file.services_by_name.values()):
        yield from (f"service:{service.name} {method.name}" for method in service.methods)
    for router in (
        catalogue_routes(None, None, None),
        search_routes(None),
        analysis_routes(None),
    ):
        yield from (f"/api {route.path}" for route in router.routes)


def test_nothing_public_is_lost_and_nothing_is_added_by_accident():
    now = set(surface())
    if os.environ.get("EARMARK_RECORD"):
        grouped = {}
        for name in sorted(now | recorded()):
            grouped.setdefault(name.split()[0], []).extend(name.split()[1:])
        RECORD.write_text("".join(f"{' '.join([owner, *members])}\n" for owner, members in grouped.items()))
    now |= {name.split()[0] for name in now}
    assert recorded() - now == set(), "these were promised"
    assert now - recorded() == set(), "if these are meant to stay for good, run with EARMARK_RECORD=1"


def recorded():
    rows = [line.split() for line in RECORD.read_text().splitlines()]
    return {owner for owner, *_ in rows} | {f"{owner} {name}" for owner, *members in rows for name in members}


def test_results_and_messages_have_the_same_fields():
    results = {
        name: value for name in earmark.__all__ if dataclasses.is_dataclass(value := getattr(earmark, name))
    }
    shared = results.keys() & MESSAGES.keys()
    assert len(shared) > 25
    for name in shared:
        fields = {field.name for field in dataclasses.fields(results[name])}
        assert fields == set(MESSAGES[name].fields_by_name) - {"path_bytes", "warning"}, name


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "earmark_cli", "--help"]
    imported = {
        line.rpartition("|")[2].strip()
        for line in subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    }
    assert imported & {"typer", "numpy", "numba", "duckdb", "grpc", "faiss"} == {"typer"}


def test_the_client_takes_the_arguments_of_the_library():
    def arguments(function):
        parameters = inspect.signature(function).parameters.values()
        return {
            parameter.name: parameter.default
            for parameter in parameters
            if parameter.name not in ("self", "progress", "store")
        }

    names = [name for name in dir(earmark_api.Client) if not name.startswith("_")]
    assert len(names) > 15
    for name in names:
        ours = getattr(earmark.Collection, name, None) or getattr(earmark, name)
        assert arguments(getattr(earmark_api.Client, name)) == arguments(ours), name


def test_the_fields_of_requests_are_named_as_the_arguments():
    """Those of the searches and analyses are checked with their kinds."""
    search = earmark.Collection
    for name, function in {
        "MonitorOptions": search.monitor,
        "AddRecordingRequest": search.add,
        "FindWorksRequest": search.works,
    }.items():
        fields = set(MESSAGES[name].fields_by_name) - {"data", "warnings"}
        assert fields <= inspect.signature(function).parameters.keys(), name


def test_a_prompt_completes_the_names_that_are_loaded_late():
    assert set(earmark.__all__) <= set(dir(earmark))
