"""The functions agree with the command: in their arguments, and to the last digit."""

import doctest
import inspect
import json
import re

import pandas as pd
import pytest

import epifit
from epifit._examples import read_exactly
from epifit._request import catalogue, function_name

each_command = pytest.mark.parametrize("command", catalogue())
UPDATE = "run bindings/python/check --update"


def listed(help_text):
    before_options = help_text.split("\nOptions:\n")[0]
    return set(re.findall(r"^  ([a-z-]+)", before_options, re.MULTILINE))


def test_every_command_is_a_function(shell):
    not_analyses = {"help", "completions", "simulate", "suggest"}
    names = listed(shell("epifit --help")) - not_analyses
    models = listed(shell("epifit simulate --help")) - {"help"}
    expected = {function_name(name) for name in names | {f"simulate {m}" for m in models}}
    assert len(expected) > 10
    assert expected <= set(epifit.__all__), UPDATE


@each_command
def test_every_flag_is_a_documented_argument(command, shell):
    found = re.findall(r"^ {6}--([a-z0-9-]+)", shell(f"epifit {command} -h"), re.MULTILINE)
    # A result has to_json(). A simulator has no estimates, which the other three are for.
    unused = {"json", "report", "all-rows", "level"} if "simulate" in command else {"json"}
    flags = {flag.replace("-", "_") for flag in set(found) - unused}
    function = getattr(epifit, function_name(command))
    arguments = set(inspect.signature(function).parameters)
    assert arguments - {"data"} == flags, UPDATE
    assert arguments <= set(inspect.getdoc(function).splitlines())
    assert not re.search(r"--[a-z]", function.__doc__)


def comparable(document):
    """Without the sentences, which name the table and spell the options."""
    worded = {"options", "data", "description", "assumptions", "notes", "answer", "warnings"}
    numbers = {key: value for key, value in document.items() if key not in worded}
    return numbers, [warning["code"] for warning in document["warnings"]]


@each_command
def test_the_examples_of_the_help_give_what_the_command_gives(command, shell):
    function = getattr(epifit, function_name(command))
    examples = doctest.DocTestParser().get_examples(function.__doc__)
    assert examples
    for line in catalogue()[command]["examples"]:
        if " > " in line:
            shell(line)
            continue
        result = eval(examples.pop(0).source.partition(" = ")[2], {"epifit": epifit})
        if isinstance(result, epifit.Result):
            printed = json.loads(shell(f"{line} --json"))
            assert comparable(result.to_dict()) == comparable(printed)
            assert all(len(axes.get_title()) for axes in result.plot().axes)
            assert all(isinstance(table, pd.DataFrame) for table in result.tables.values())
            assert "<pre>" in result._repr_html_()
        else:
            rows = result[0] if isinstance(result, tuple) else result
            printed = read_exactly(shell(line))
            pd.testing.assert_frame_equal(rows, printed, check_exact=True, check_dtype=False)
    assert not examples, UPDATE


@pytest.mark.parametrize("page", ["docs/python.md", "bindings/python/README.md", "README.md"])
def test_the_code_of_the_guides_runs(page, root):
    text = (root / page).read_text(encoding="utf-8")
    names = {}
    for block in re.findall(r"^```python\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        exec(block, names)
    assert isinstance(names.get("fit"), epifit.Result) or "```python" not in text
