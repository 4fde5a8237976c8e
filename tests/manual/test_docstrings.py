"""Every public name has a numpydoc docstring that names each argument, with an example that runs."""

import doctest
import inspect
import re

import pytest

import earmark
import earmark_api
import earmark_indexer
import earmark_server

PACKAGES = [earmark, earmark_api, earmark_indexer, earmark_server]
DEFAULT_ADDRESS = "localhost:50051"


def public_objects():
    for package in PACKAGES:
        for name in package.__all__:
            thing = getattr(package, name)
            if inspect.isfunction(thing) or inspect.isclass(thing):
                yield f"{package.__name__}.{name}", thing
            for member, value in inspect.getmembers(thing) if inspect.isclass(thing) else ():
                is_ours = inspect.isfunction(value) or inspect.ismethod(value) or isinstance(value, property)
                if is_ours and not member.startswith("_"):
                    yield f"{package.__name__}.{name}.{member}", value


PUBLIC = dict(public_objects())


def section(docstring, *titles):
    pattern = rf"^(?:{'|'.join(titles)})\n-+\n(.*?)(?=^\w[\w ]*\n-+\n|\Z)"
    return "".join(re.findall(pattern, docstring, re.MULTILINE | re.DOTALL))


def is_exception(thing):
    return inspect.isclass(thing) and issubclass(thing, BaseException)


@pytest.mark.parametrize("name", PUBLIC)
def test_each_argument_is_described(name):
    thing = PUBLIC[name]
    docstring = inspect.cleandoc(thing.__doc__ or "")
    assert docstring
    if isinstance(thing, property) or is_exception(thing):
        return
    signature = inspect.signature(thing)
    listed = section(docstring, "Parameters", "Attributes")
    entries = re.findall(r"^(\S.*?) : .*\n +\S", listed, re.MULTILINE)
    described = {word.lstrip("*") for entry in entries for word in entry.split(", ")}
    arguments = set(signature.parameters) - {"self"}
    assert described >= arguments if inspect.isclass(thing) else described == arguments
    if not inspect.isclass(thing) and signature.return_annotation is not None:
        assert section(docstring, "Returns", "Yields")


@pytest.mark.parametrize("name", [name for name, thing in PUBLIC.items() if not isinstance(thing, property)])
def test_the_example_runs(name, example_folder, request):
    examples = section(inspect.cleandoc(PUBLIC[name].__doc__ or ""), "Examples")
    if DEFAULT_ADDRESS in examples:
        writes = name.endswith((".add", ".update", ".remove", ".forget_airplay"))
        server = request.getfixturevalue("server_to_change" if writes else "example_server")
        examples = examples.replace(DEFAULT_ADDRESS, server.address)
    imported = {package.__name__: package for package in PACKAGES}
    test = doctest.DocTestParser().get_doctest(examples, imported, name, None, None)
    report = []
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(test, out=report.append)
    assert attempted
    assert not failed, "".join(report)
