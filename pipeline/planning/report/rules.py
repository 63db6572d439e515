"""Formats what the rules say of a plan. No rule is named here."""

from collections.abc import Callable, Iterator
from itertools import groupby
from string import Formatter
from typing import Any

from railfleet.solvers.problem.instance import Instance
from railfleet.solvers.problem.rule_report import DayChart, FigureTable, RuleReport, UseGrid

from ...common.formatting import counted, isolated, money, number, percent, significant
from ...common.tables import Column, ReportTable
from ...documents.document import Block, Note, PageOnly, Row, Table
from ...files.formats.sheet import Sheet
from ...files.plan.tables import named_records
from .figures import day_chart, use_grid
from .summary import SolutionSummary

_NUMBERS: dict[str, Callable[[Any], str]] = {
    "count": number,
    "share": percent,
    "money": money,
    "any": significant,
}


class _Sentences(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        unit, _, noun = format_spec.partition(" ")
        if unit == "counted":
            return counted(value, noun)
        if unit == "name":
            return isolated(value)
        return _NUMBERS[unit](value) if unit in _NUMBERS else format(value, format_spec)


def rule_sentences(summary: SolutionSummary) -> list[str]:
    return [
        _Sentences().vformat(sentence.template, (), sentence.values)
        for report in summary.rule_reports.values()
        for sentence in report.sentences
    ]


def rule_data(summary: SolutionSummary) -> dict[str, Any]:
    data: dict[str, Any] = {}
    for report in summary.rule_reports.values():
        data |= report.figures
        for key, columns in report.records.items():
            data[key] = named_records(summary.ledger.instance, columns)
    return data


def rule_sheets(summary: SolutionSummary) -> dict[str, Sheet]:
    return {
        name: Sheet(tuple(records[0]), [tuple(record.values()) for record in records])
        for report in summary.rule_reports.values()
        for name, records in report.sheets.items()
        if records
    }


def rule_blocks(instance: Instance, report: RuleReport) -> Iterator[Block]:
    """Charts of one size that follow each other share a row."""
    for size, exhibits in groupby(report.exhibits, key=lambda one: getattr(one, "size", "whole")):
        blocks = [block for exhibit in exhibits for block in _blocks(instance, exhibit)]
        if size == "whole":
            yield from blocks
        else:
            yield Row(blocks, "pair" if size == "half" else "multiples")


def _blocks(instance: Instance, exhibit: FigureTable | DayChart | UseGrid) -> list[Block]:
    if isinstance(exhibit, DayChart):
        return [PageOnly(lambda: [day_chart(instance, exhibit)])]
    if isinstance(exhibit, UseGrid):
        return [PageOnly(lambda: [use_grid(instance, exhibit)])]
    columns = [
        Column(one.title, one.values, _NUMBERS[one.unit])
        if one.unit in _NUMBERS
        else Column(one.title, one.values)
        for one in exhibit.columns
    ]
    table = Table(
        exhibit.name,
        ReportTable(*columns),
        title=exhibit.title,
        terminal_title=exhibit.title,
        terminal_rows=exhibit.rows_in_terminal,
    )
    return [table, Note(exhibit.note)] if exhibit.note else [table]
