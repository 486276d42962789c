import pkgutil

import pytest

import toolkit
import toolkit.clinic
import toolkit.plugin
from tests.compatibility.interface import RELEASED as RELEASED_FILES
from tests.compatibility.interface import recorded
from tests.support import python

RELEASED = {line.removeprefix("toolkit.") for line in recorded(RELEASED_FILES) if line.count(".") == 1}
RELEASED = {name for name in RELEASED if name.isidentifier()} - {"testing"}


def test_the_names_come_in_three_groups_that_share_none():
    groups = [toolkit.__all__, toolkit.plugin.__all__, toolkit.clinic.__all__]
    names = [name for group in groups for name in group]
    assert len(names) == len(set(names)) and len(toolkit.__all__) <= 28
    assert len(RELEASED) >= 84 and set(names) >= RELEASED


@pytest.mark.parametrize("group", [toolkit.plugin, toolkit.clinic], ids=lambda group: group.__name__)
def test_a_name_of_any_group_imports_from_the_top(group):
    for name in group.__all__:
        assert getattr(toolkit, name) is getattr(group, name)


def test_a_star_import_brings_every_released_name():
    brought = {}
    exec("from toolkit import *", brought)
    assert set(brought) >= RELEASED


def test_no_subpackage_of_the_clinic_hides_a_function():
    modules = {module.name for module in pkgutil.iter_modules(toolkit.clinic.__path__)}
    assert len(modules) > 5 and modules.isdisjoint(toolkit.clinic.__all__)


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'sovle'"):
        _ = toolkit.sovle


@pytest.mark.slow
def test_importing_the_toolkit_leaves_the_clinic_alone_until_it_is_asked_for():
    code = "import sys, toolkit; print('toolkit.clinic' in sys.modules, toolkit.clinic.week is toolkit.week)"
    assert python("-c", code).stdout.split() == ["False", "True"]
