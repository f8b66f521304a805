"""The `Settings` and `Methods` tables, and the method that they describe."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from typing import get_args

from xlriskadj.closing.bases._basis import bases
from xlriskadj.closing.model.group import Timing as FlowTiming
from xlriskadj.closing.model.levels import SOLVENCY_LEVEL, UPPER_LEVEL
from xlriskadj.closing.model.method import (
    Aggregation,
    Allocation,
    BookedHorizon,
    CededRA,
    DiversificationLevel,
    Method,
    Technique,
    TechniqueName,
)
from xlriskadj.core.aggregation.copula_sum import can_read
from xlriskadj.core.capital.cost_of_capital import PRESETS, CapitalCharge, Timing
from xlriskadj.core.discounting import PERIODS_PER_YEAR
from xlriskadj.core.distributions.risk_measure import MEASURES, Measure, ValueAtRisk
from xlriskadj.errors import InputError
from xlriskadj.inputs import values
from xlriskadj.inputs.cells import Cell, is_blank
from xlriskadj.inputs.problems import Problems
from xlriskadj.inputs.settings import Settings
from xlriskadj.inputs.specs import Field, TableSpec
from xlriskadj.inputs.tables import Record, Table, unknown_name
from xlriskadj.inputs.values import Choice, Parser, Within

_REVIEW_APPLIES = dt.date(2027, 1, 30)


def _optional(
    name: str, parse: Parser[object], help: str, default: object = None, format: str = "text"
) -> Field:
    return Field(name, parse, help, optional=True, default=default, format=format)


SETTINGS = (
    Field("valuation date", values.date, "The date of the closing, such as 2025-12-31.", format="date"),
    Field(
        "method",
        Choice(get_args(TechniqueName)),
        "confidence level, cost of capital or margins.",
        format="text",
    ),
    _optional("measure", Choice(tuple(MEASURES)), "Confidence level method: var, tvar or ph."),
    _optional("level", values.level, "Confidence level method: the level, such as 75%.", format="percent"),
    _optional("entity", values.text, "The reporting entity's name, for the titles.", ""),
    _optional("currency", values.text, "The reporting currency, and any unit, such as EUR thousands.", ""),
    _optional(
        "period length", Choice(tuple(PERIODS_PER_YEAR)), "annual (default), quarterly or monthly.", "annual"
    ),
    _optional(
        "ph index",
        Within(0, 1, closed=(False, True)),
        "Measure ph: the power on the survival function. Default: 1 less the level.",
        format="general",
    ),
    _optional(
        "coc preset",
        Choice(tuple(PRESETS)),
        "Cost of capital: Solvency II (default, 6%), Solvency II 2027 or Solvency UK.",
        "Solvency II",
    ),
    _optional("coc rate", values.share, "Cost of capital: overrides the preset's rate.", format="rate"),
    _optional(
        "coc timing", Choice(get_args(Timing)), "end (default) or start: when a period's cost is paid."
    ),
    _optional("coc taper", values.share, "Overrides the preset's yearly taper.", format="general"),
    _optional("coc taper floor", values.share, "Overrides the floor on the taper.", format="general"),
    _optional(
        "capital level",
        UPPER_LEVEL,
        "The VaR level that defines capital. Default 99.5%.",
        SOLVENCY_LEVEL,
        "percent",
    ),
    _optional(
        "driver",
        values.text,
        "What runs capital off: outflows (default), present value, or a column of Drivers.",
        "outflows",
    ),
    _optional(
        "aggregation",
        Choice(get_args(Aggregation)),
        "How risks combine: correlation (default), gaussian copula or t copula.",
        "correlation",
    ),
    _optional(
        "copula degrees", Within(1, 1000), "The t copula's degrees of freedom. Default 4.", 4.0, "general"
    ),
    _optional(
        "diversification",
        Choice(get_args(DiversificationLevel)),
        "How far risks offset one another (IFRS 17 B88): entity (default), subsidiary, portfolio or group.",
        "entity",
    ),
    _optional(
        "allocation",
        Choice(get_args(Allocation)),
        "How the total goes back to groups: euler (default), present value, premium or risk intensity.",
        "euler",
    ),
    _optional(
        "disaggregate finance",
        values.yes_no,
        "yes (default) shows finance apart in the roll-forward; no leaves it in service (paragraph 81).",
        True,
    ),
    _optional(
        "timing",
        Choice(get_args(FlowTiming)),
        "When a period's flows are paid: end (default), middle or start.",
        "end",
    ),
    _optional(
        "horizon",
        Choice(get_args(BookedHorizon)),
        "The time that every row's loss is brought to: as given (default), one year or lifetime.",
        "as given",
    ),
    _optional(
        "disclosed level",
        Choice(("aggregation", "copula")),
        "Where the confidence level is read: in the booked aggregation (default), or in a copula.",
        "aggregation",
    ),
    _optional(
        "ceded ra",
        Choice(get_args(CededRA)),
        "difference (default): the gross less the net RA. proportional: each row's share of its own RA.",
        "difference",
    ),
    _optional(
        "floor at zero",
        values.yes_no,
        "yes sets negative allocations and cessions to zero, and scales the rest to keep the total. Default "
        "no.",
        False,
    ),
    _optional("preparer", values.text, "Who prepared the closing, for the audit sheet.", ""),
    _optional("reviewer", values.text, "Who reviewed it, for the audit sheet.", ""),
    _optional("former entity", values.text, "The entity's name at the last closing, if it has changed.", ""),
    _optional(
        "risk margin preset",
        Choice(tuple(PRESETS)),
        "Bridge: the rules of the regulatory risk margin. Default Solvency II.",
        "Solvency II",
    ),
    _optional(
        "risk margin other capital",
        values.non_negative,
        "Bridge: opening capital for risks that IFRS 17 leaves out, such as operational. Default 0.",
        0.0,
        "amount",
    ),
    _optional(
        "risk margin reported", values.non_negative, "Bridge: the reported risk margin.", format="amount"
    ),
)


_COC_TERMS = {
    "rate": "coc rate",
    "timing": "coc timing",
    "taper": "coc taper",
    "taper_floor": "coc taper floor",
}
_BY_PORTFOLIO = (
    *("method", "measure", "level", "ph index", "coc preset", *_COC_TERMS.values()),
    *("capital level", "driver", "horizon"),
)
# A portfolio's own choice of the first sets aside the entity's overrides of it.
_OVERRIDES = {"coc preset": tuple(_COC_TERMS.values()), "level": ("ph index",)}


def _entity_wide(cell: Cell) -> None:
    if not is_blank(cell):
        raise InputError(
            "cannot differ by portfolio. Give it on Settings. A portfolio may set: "
            f"{', '.join(_BY_PORTFOLIO)}."
        )


METHODS = TableSpec(
    "Methods",
    "A portfolio's own method. A blank cell takes the setting of that name.",
    (
        Field("portfolio", values.text, "A portfolio from Groups.", format="text"),
        *(
            replace(field, help="As the setting.", optional=True, default=None)
            for field in SETTINGS
            if field.name in _BY_PORTFOLIO
        ),
    ),
    key=("portfolio",),
    optional=True,
    other_columns=_entity_wide,
)


def read_method(
    settings: Settings, tables: Mapping[str, Table], problems: Problems, warnings: list[str]
) -> Method | None:
    """The method, or `None` where its settings have faults."""
    if not (settings.sound and tables["Methods"].sound):
        return None
    before = len(problems)
    portfolios = [name for name in dict.fromkeys(tables["Groups"]["portfolio"]) if name is not None]
    by_portfolio: dict[str | None, Technique] = {}
    for record in tables["Methods"].records():
        name = record["portfolio"]
        if name not in portfolios and tables["Groups"].sound:
            unknown = (
                unknown_name("portfolio", name, portfolios) if portfolios else "no group has a portfolio."
            )
            problems.add(record.where("portfolio"), f"{unknown} Groups gives each group its portfolio.")
        if technique := _technique(_overridden(settings, record), problems, warnings):
            by_portfolio[name] = technique
            warnings += [
                f'{record.where(column)}: "{column}" has no effect on {name}, whose technique is '
                f'{technique.name}: {technique}. Give the portfolio the "method" or "measure" that uses it, '
                "or clear this cell."
                for column in _BY_PORTFOLIO
                if record[column] is not None and not _applies(column, technique)
            ]
    default = _technique(settings, problems, warnings)
    if default is None or len(problems) > before:
        return None
    return Method(
        default,
        by_portfolio,
        settings["aggregation"],
        settings["copula degrees"] if settings["aggregation"] == "t copula" else None,
        settings["diversification"],
        settings["allocation"],
        settings["ceded ra"],
        settings["floor at zero"],
        {field.name: settings[field.name] for basis in bases().values() for field in basis.settings},
    )


def _applies(column: str, technique: Technique) -> bool:
    if column in ("measure", "level", "ph index"):
        return technique.name == "confidence level" and (
            column != "ph index" or technique.measure.own_setting == column
        )
    return technique.charge is not None or not column.startswith("coc")


def _overridden(settings: Settings, record: Record) -> Settings:
    own = {name: record[name] for name in _BY_PORTFOLIO if record[name] is not None}
    dropped = dict.fromkeys(name for chosen in own for name in _OVERRIDES.get(chosen, ()))
    places = {name: place for name, place in settings.places.items() if name not in dropped}
    places |= {name: record.where(name) for name in own}
    return replace(settings, values={**settings.values, **dropped, **own}, places=places)


def _technique(settings: Settings, problems: Problems, warnings: list[str]) -> Technique | None:
    name, capital = settings["method"], ValueAtRisk(settings["capital level"])
    measure = _measure(settings, problems) if name == "confidence level" else capital
    charge = _charge(settings, warnings) if name == "cost of capital" else None
    horizon: BookedHorizon = "as given" if name == "margins" else settings["horizon"]
    return None if measure is None else Technique(name, measure, charge, horizon, settings["driver"])


def _measure(settings: Settings, problems: Problems) -> Measure | None:
    """The measure of a confidence level technique; `None` if a setting that it needs is missing."""
    kind, level = MEASURES.get(settings["measure"]), settings["level"]
    parameter = settings[kind.own_setting] if kind and kind.own_setting else None
    missing = []
    if kind is None:
        missing.append("measure")
    if parameter is None and level is None:
        missing.append("level")
    for name in missing:
        problems.add(settings.where("method"), f'this method needs the setting "{name}". Give it a value.')
    if kind is None or missing:
        return None
    measure = kind.at_level(level) if parameter is None else kind(parameter)
    if settings["aggregation"] != "correlation" and not can_read(measure):
        problems.add(
            settings.where("aggregation"),
            f'a copula sample cannot give the measure "{measure.name}". Use "correlation", or "tvar".',
        )
    return measure


def _charge(settings: Settings, warnings: list[str]) -> CapitalCharge:
    if not settings.given("coc preset") and not settings.given("coc rate"):
        review = " Solvency II's own rate is 4.75% by this date." * (
            settings["valuation date"] >= _REVIEW_APPLIES
        )
        warnings.append(f'No "coc rate" or "coc preset" is set, so the cost of capital is 6%.{review}')
    overrides = {field: settings[name] for field, name in _COC_TERMS.items() if settings.given(name)}
    return replace(PRESETS[settings["coc preset"]], **overrides)
