"""Writes a function for each command, from the catalogue of the installed extension.

Run it with `bindings/python/check --update` after a change to a command, a flag or its help.
"""

import json
import keyword
import re
import shlex
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from epifit import _native
from epifit._request import DATA, catalogue, function_name, takes_formula

FOLDER = Path(__file__).parent.parent / "python" / "epifit" / "_commands"
NOTICE = "Written by tools/generate.py from the catalogue of epifit-analysis; do not edit."
WIDTH = 100
TYPES = {
    "switch": "bool",
    "table": "Data",
    "path": "Path",
    "side_table": "Path | bool",
    "integer": "Integer",
    "number": "Number",
    "text": "Text",
    "choice": "str",
    "compound": "Values",
}
ROWS = (
    "The rows, with the seed in ``attrs['seed']``. With 'output' they go to that file, and the "
    "frame is empty."
)

Entry = dict[str, Any]


def argument(option: Entry) -> str:
    """The argument for an option."""
    name = DATA if option["name"] == "file" else str(option["name"])
    if keyword.iskeyword(name):
        raise SystemExit(f"Python cannot have an argument called {name}")
    return name


def declaration(option: Entry, annotation: str | None = None) -> str:
    """An argument with its type. Its default is None, since the default itself lives in Rust."""
    if annotation is None:
        annotation = "Values" if option["is_repeatable"] else TYPES[option["kind"]]
        if option["placeholder"] == "DELAY":
            annotation = "Delay"
        if any("true" in choice["aliases"] for choice in option["choices"]):
            annotation = "bool | str"
    if option["is_required"]:
        return f"{argument(option)}: {annotation}"
    if option["kind"] == "switch":
        return f"{argument(option)}: bool = False"
    return f"{argument(option)}: {annotation} | None = None"


def signature(command: Entry, returns: str, side_table: str | None = None) -> str:
    """The head of the function. Only tables that are required may be given by position."""
    by_position, by_name = [], []
    for option in command["options"]:
        if option["kind"] == "table" and option["is_required"]:
            by_position.append(declaration(option))
        elif option["kind"] == "side_table" and side_table == "Literal[True]":
            by_name.append(f"{argument(option)}: {side_table}")
        else:
            by_name.append(declaration(option, side_table if is_side_table(option) else None))
    arguments = "".join(f"    {entry},\n" for entry in [*by_position, "*", *by_name])
    return f"def {function_name(command['name'])}(\n{arguments}) -> {returns}:"


def is_side_table(option: Entry) -> bool:
    """Whether the option writes a further table."""
    return bool(option["kind"] == "side_table")


def explanation(option: Entry, command: Entry) -> str:
    """What the docstring says of an option."""
    meaning, _, default = option["help"].removesuffix("]").partition(" [default: ")
    sentences = [meaning]
    if option["choices"]:
        words = [
            f'"{choice["name"]}"' + (f" ({lowered(choice['help'])})" if choice["help"] else "")
            for choice in option["choices"]
        ]
        sentences.append(f"One of {', '.join(words)}")
    if option["kind"] == "table":
        sentences.append("A data frame, a dict of columns or a path")
    elif is_side_table(option):
        place = "a second frame" if command["is_simulator"] else "a frame in ``Result.tables``"
        sentences.append(f"A path, or True for {place}")
    elif takes_formula(option):
        sentences.append('A name, a list, or a formula such as "~ vaccinated * log(age + 1)"')
    elif option["placeholder"] == "DELAY":
        sentences.append(
            "A list of two numbers is a mean and an SD. A dict such as {1: 0.2, 2: 0.8} gives "
            "weights by day, and a frozen distribution of scipy is rounded to days"
        )
    elif option["is_repeatable"]:
        has_names = "=" in option["placeholder"] + option["help"]
        sentences.append("One value, a list or a dict" if has_names else "One value, or a list")
    if option["default"] is not None:
        default = literal(option["default"])
    if default:
        sentences.append(f"Default: {default}")
    return _native.spell(". ".join(sentences) + ".")


def lowered(text: str) -> str:
    """A help text as a part of a sentence. A name with an apostrophe keeps its capital."""
    return text if "'s " in text.split(" ")[0] + " " else text[0].lower() + text[1:]


def literal(text: str) -> str:
    """The Python that stands for a value on the command line."""
    return text if re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?", text) else json.dumps(text)


def example_lines(shell_lines: list[str]) -> Iterator[str]:
    """Translate the examples of the command line, in which files and pipes become frames."""
    frames: dict[str, str] = {}
    for line in shell_lines:
        line, _, target = line.partition(" > ")
        call = ""
        for stage in line.split(" | "):
            call = example_call(shlex.split(stage)[1:], frames | {"-": call})
        if target:
            frames[target] = call
        else:
            yield call


def example_call(words: list[str], frames: dict[str, str]) -> str:
    """Translate one command."""
    if words[0] == "example":
        return f'epifit.example("{words[1]}")'
    name_length = 2 if words[0] == "simulate" else 1
    command = catalogue()[" ".join(words[:name_length])]
    options = {option["name"]: option for option in command["options"]}
    tables, values = [], {}
    rest = iter(words[name_length:])
    for word in rest:
        name = word.removeprefix("--").replace("-", "_")
        if not word.startswith("--"):
            tables.append(frames.get(word, literal(word)))
        elif name not in options:
            continue
        elif options[name]["kind"] == "switch":
            values[name] = ["True"]
        else:
            text = next(rest)
            value = "True" if is_side_table(options[name]) else frames.get(text, literal(text))
            values[name] = [*values.get(name, []), value]
    named = [f"{k}={v[0]}" if len(v) == 1 else f"{k}=[{', '.join(v)}]" for k, v in values.items()]
    return f"epifit.{function_name(command['name'])}({', '.join(tables + named)})"


def wrapped(text: str, indent: int) -> list[str]:
    """Lines of a docstring."""
    margin = " " * indent
    return textwrap.wrap(
        text, WIDTH - 4, initial_indent=margin, subsequent_indent=margin, break_on_hyphens=False
    )


def docstring(command: Entry) -> str:
    """The help of a function, in NumPy's style."""
    lines = [_native.spell(command["about"]) + ".", ""]
    if command["details"]:
        for line in _native.spell(command["details"]).splitlines():
            lines += wrapped(line.strip(), len(line) - len(line.lstrip())) or [""]
        lines.append("")
    lines += ["Parameters", "----------"]
    for option in command["options"]:
        lines += [argument(option), *wrapped(explanation(option, command), 4)]
    lines += ["", "Returns", "-------"]
    lines += ["pandas.DataFrame", *wrapped(ROWS, 4)] if command["is_simulator"] else ["Result"]
    lines += ["", "Examples", "--------"]
    for call in example_lines(command["examples"]):
        name = "rows" if call.startswith("epifit.simulate") else "fit"
        if name == "rows" and "write_edges=True" in call:
            name += ", edges"
        call = f"{name} = {call}"
        # A line breaks only after a comma between arguments.
        parts = re.sub(r'("[^"]*")|, ', lambda found: found[1] or ",\n", call).split("\n")
        lines.append(f">>> {parts[0]}")
        for part in parts[1:]:
            if len(lines[-1]) + len(part) < WIDTH - 5:
                lines[-1] += f" {part}"
            else:
                lines.append(f"...     {part}")
    text = "\n".join([*lines, '"""']).replace("\\", "\\\\")
    return textwrap.indent(f'"""{text}', "    ")


def module(command: Entry) -> str:
    """The file of one command."""
    overloads, returns, call = "", "Result", "analyse"
    if command["is_simulator"]:
        returns, call = "pd.DataFrame", "simulate"
    result = f'{call}("{command["name"]}", locals())'
    if command["is_simulator"] and any(map(is_side_table, command["options"])):
        pair = f"tuple[{returns}, {returns}]"
        forms = [(pair, "Literal[True]"), (returns, "Path | Literal[False]")]
        overloads = "".join(f"@overload\n{signature(command, *form)} ...\n" for form in forms)
        returns = "Any"
    elif command["is_simulator"]:
        result = f"cast(pd.DataFrame, {result})"
    code = f"{overloads}{signature(command, returns)}\n{docstring(command)}\n    return {result}\n"
    # ruff removes the imports that are not used.
    return f'''"""{NOTICE}"""

from __future__ import annotations

from typing import Any, Literal, cast, overload

import pandas as pd

from .._result import Result
from .._run import analyse, simulate
from .._types import Data, Delay, Integer, Number, Path, Text, Values


{code}'''


def main() -> None:
    """Replace the generated files."""
    modules = {function_name(name): module(command) for name, command in catalogue().items()}
    for path in FOLDER.glob("*.py"):
        path.unlink()
    for name, code in modules.items():
        (FOLDER / f"_{name}.py").write_text(code, encoding="utf-8")
    imports = "".join(f"from ._{name} import {name}\n" for name in sorted(modules))
    listing = f'"""{NOTICE}"""\n\n{imports}\n__all__ = {json.dumps(sorted(modules))}\n'
    (FOLDER / "__init__.py").write_text(listing, encoding="utf-8")


if __name__ == "__main__":
    main()
