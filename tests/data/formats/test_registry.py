"""The registry imports formats by name, which mypy cannot follow, so their interfaces are tested here."""

import inspect
from importlib import import_module

import pytest

from ehdsl.data.formats import registry

INTERFACES = (
    (registry.WORKBOOKS, registry.WorkbookFormat.read_sheet),
    (registry.FIXED_LAYOUTS, registry.FixedLayoutFormat.read),
    (registry.SERVICES, registry.ServiceFormat.recognize),
)
METHODS = {name: method for names, method in INTERFACES for name in names}


@pytest.mark.parametrize("name", METHODS)
def test_a_format_has_the_function_that_its_table_asks_for(name):
    function = getattr(import_module(f"ehdsl.data.formats.{name}"), METHODS[name].__name__)
    wanted = inspect.signature(METHODS[name])
    assert inspect.signature(function) == wanted.replace(parameters=list(wanted.parameters.values())[1:])
