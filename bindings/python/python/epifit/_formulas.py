"""Formulas of covariates, which formulaic works out from the columns as epifit reads them."""

import dataclasses
import importlib
import numbers
import re
import sys
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._errors import OptionError
from ._frames import Packed

CLUSTER = re.compile(r"cluster\(([^()]+)\)")
SPECIALS = re.compile(r"(offset|strata|frailty|cluster)\(")

Tables = Mapping[str, pd.DataFrame]


def is_formula(value: object) -> bool:
    """Whether this is text such as "~ age + sex", or a formula of formulaic."""
    if isinstance(value, str):
        return "~" in value and value.lstrip().startswith("~")
    return type(value).__module__.startswith("formulaic.")


def users_names() -> dict[str, Any]:
    """What a name in a formula may mean, where the user called epifit."""
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__", "") in _PACKAGES:
        frame = frame.f_back
    return {**frame.f_globals, **frame.f_locals}


_PACKAGES = (__package__, f"{__package__}._commands")


def _formulaic() -> Any:
    try:
        return importlib.import_module("formulaic")
    except ImportError as error:
        raise ImportError("a formula needs formulaic: pip install formulaic") from error


@dataclasses.dataclass
class Expansion:
    """The formula of one argument. A plain column is passed by name, and the rest worked out."""

    option: str
    terms: list[Any]
    cluster: str | None
    #: The columns that the terms which are not plain use, each with the kind of its cells.
    kinds: dict[str, str] = dataclasses.field(default_factory=dict)
    #: The numbers and texts that the formula took from the user's names.
    constants: dict[str, Any] = dataclasses.field(default_factory=dict)
    #: What formulaic has learnt of the study, such as levels, centres and knots.
    spec: Any = None

    @classmethod
    def parse(cls, option: str, formula: Any, table: Packed | str | None) -> "Expansion":
        """Read a formula, and find the columns of the `table` that it uses."""
        formulaic = _formulaic()
        try:
            parsed = formulaic.Formula(formula)
        except formulaic.errors.FormulaicError as error:
            raise OptionError(f"the formula of {option} cannot be read: {error}") from None
        if not isinstance(parsed, formulaic.SimpleFormula):
            raise OptionError(f'{option} needs a formula with one side, such as "~ age + sex"')
        terms = [term for term in parsed if term.degree > 0]
        clusters = {term: found[1] for term in terms if (found := CLUSTER.fullmatch(str(term)))}
        terms = [term for term in terms if term not in clusters]
        for factor in (factor for term in terms for factor in term.factors):
            if SPECIALS.match(factor.expr):
                raise OptionError(
                    f"{option} cannot have {factor.expr}. cluster(site) must be a term of its own, "
                    "and 'fix' takes the place of an offset"
                )
        if len(clusters) > 1:
            raise OptionError(f"{option} has several clusters; write cluster(site + room)")
        own = cls(
            option,
            terms,
            next((re.sub(r"\s*\+\s*", "+", it).strip("`") for it in clusters.values()), None),
        )
        if own.others and not isinstance(table, Packed):
            raise OptionError(f"{own.others[0]} can be worked out only in a frame; read the file")
        if isinstance(table, Packed):
            kinds = {name: kind for name, kind, _, _ in table.columns}
            for name in (name for term in own.others for name in _names(term, kinds)):
                own.kinds[name] = kinds.get(name, "")
        return own

    @property
    def others(self) -> list[Any]:
        """The terms that are no plain column."""
        return [term for term in self.terms if _column(term) is None]

    @property
    def plain(self) -> list[str]:
        """The names of the plain columns."""
        return [name for term in self.terms if (name := _column(term)) is not None]

    @property
    def variables(self) -> list[str]:
        """The columns that epifit is to read. Times stay as they are."""
        return [name for name, kind in self.kinds.items() if kind not in ("moments", "zoned")]

    def columns(self, table: Packed, read: Tables, prefix: str = "") -> dict[Any, pd.DataFrame]:
        """The columns of each term that is not plain. Variables under `prefix` come first."""
        formulaic, names = _formulaic(), users_names()
        rows = pd.RangeIndex(1, row_count(table) + 1)
        variables = {name: self._variable(name, prefix, table, read) for name in self.kinds}
        frame = pd.DataFrame(variables, rows).dropna()
        frame = frame.astype({name: bool for name in frame if frame[name].dtype == "boolean"})
        # Levels are then called 1 and 2, and not 1.0 and 2.0.
        for name in re.findall(r"\bC\((\w+)", str(self.others)):
            if name in frame.select_dtypes(float) and (frame[name] % 1 == 0).all():
                frame[name] = frame[name].astype(int)
        if self.spec is None:
            for name in frame.select_dtypes("category"):
                frame[name] = frame[name].cat.remove_unused_categories()
            used = {name for term in self.others for name in _names(term, names)} - set(frame)
            constant = (numbers.Number, str, list, tuple, np.ndarray)
            self.constants = {it: names[it] for it in used if isinstance(names[it], constant)}
            # The main effects decide which levels an interaction leaves out.
            terms = [it for it in self.terms if _column(it) is None or _column(it) in frame]
            spec = formulaic.ModelSpec(formula=formulaic.Formula([*formulaic.Formula("1"), *terms]))
        else:
            spec = self.spec
        try:
            with warnings.catch_warnings():
                # It would give a level that it does not know the baseline's effect.
                warnings.simplefilter("error", formulaic.errors.DataMismatchWarning)
                matrix = spec.get_model_matrix(frame, context=names | self.constants)
            self.spec = matrix.model_spec
            whole = pd.DataFrame(matrix).astype(float).reindex(rows)
        except Exception as error:
            raise OptionError(
                f"the formula of {self.option} cannot be worked out: {error}"
            ) from error
        # A comma would separate two names.
        whole.columns = pd.Index([name.replace(",", ";") for name in whole.columns])
        return {term: whole.iloc[:, self.spec.term_indices[term]] for term in self.others}

    def _variable(self, name: str, prefix: str, table: Packed, read: Tables) -> Any:
        cells = {header: (kind, content) for header, kind, content, _ in table.columns}
        header = prefix + name if prefix + name in cells else name
        if name not in self.variables:
            kind, content = cells.get(header, ("", ""))
            if kind not in ("moments", "zoned") or isinstance(content, str):
                raise OptionError(f"{table.name} needs the column '{name}', with dates")
            seconds = np.frombuffer(content)[: row_count(table)]
            return pd.Series(pd.to_datetime(seconds, unit="s"), range(1, len(seconds) + 1))
        own = read["values"][read["values"]["variable"] == header]
        values = pd.Series(own["value"].to_numpy(float), own["row"].to_numpy())
        values = values[~values.index.duplicated()]
        levels = read["levels"][read["levels"]["variable"] == header]
        if levels.empty:
            return values
        codes = values.fillna(-1).to_numpy(int)
        labels = pd.Series(
            pd.Categorical.from_codes(codes, pd.Index(list(levels["level"]))), values.index
        )
        if self.kinds[name] == "booleans" and not levels["is_factor"].any():
            return (labels == "true").astype("boolean").mask(labels.isna())
        return labels

    def described(self, columns: Mapping[Any, pd.DataFrame]) -> list[dict[str, Any]]:
        """Each term as the extension takes it."""
        terms = []
        for term in self.terms:
            if (name := _column(term)) is not None:
                terms.append(plain_term(self.option, name))
            else:
                label, used = str(term).replace(",", ";"), _names(term, self.kinds)
                own = {"label": label, "columns": list(columns[term]), "variables": used}
                terms.append({"option": self.option, **own})
        return terms


def plain_term(option: str, name: str) -> dict[str, Any]:
    """A column by itself, as the extension takes it."""
    return {"option": option, "label": name, "columns": [name], "variables": [name]}


def _column(term: Any) -> str | None:
    first, *others = term.factors
    return first.expr if not others and first.eval_method.value == "lookup" else None


def _names(term: Any, known: Mapping[str, Any]) -> list[str]:
    """Those among the `known` that a term uses, and any that can only be a column."""
    names = []
    for factor in term.factors:
        if factor.eval_method.value == "lookup":
            names.append(factor.expr)
        else:
            words = re.findall(
                r"""`(.+?)`|Q\(['"](.+?)['"]\)|'.*?'|".*?"|(?<![\w.])([^\W\d]\w*)\b(?!\s*(?:\(|=[^=]))""",
                factor.expr,
            )
            names += [name for name in map("".join, words) if name in known]
    return list(dict.fromkeys(names))


def row_count(table: Packed) -> int:
    """The number of rows."""
    if not table.columns:
        return 0
    _, kind, content, _ = table.columns[0]
    if isinstance(content, str):
        return content.count("\0")
    return len(content) // (16 if kind == "zoned" else 8)


def with_columns(table: Packed, frames: list[pd.DataFrame], prefix: str = "") -> Packed:
    """The table with these further columns of numbers, in place of any of their names."""
    more = {prefix + str(name): cells for frame in frames for name, cells in frame.items()}
    kept = [column for column in table.columns if column[0] not in more]
    kept += [(name, "numbers", cells.to_numpy(float).tobytes(), []) for name, cells in more.items()]
    return Packed(table.name, kept)


def for_prediction(
    table: Packed,
    expansions: tuple[Expansion, ...],
    read: Callable[[Packed], Tables],
    infective_may_differ: bool,
) -> Packed:
    """New data with the columns that the formulas of a fit give."""
    if not infective_may_differ:
        own = [column for column in table.columns if not column[0].startswith("infective_")]
        table = Packed(table.name, own)
    variables, whole = read(table) if expansions else {}, table
    for expansion in expansions:
        prefix = "infective_" if infective_may_differ and expansion.option == "infectivity" else ""
        columns = expansion.columns(table, variables, prefix)
        whole = with_columns(whole, list(columns.values()), prefix)
    return whole
