"""The flow tables as text, and the derivation graph for Graphviz."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pytest_grammar.core.phrases import abridged
from pytest_grammar.fcfg.commands.flow import FlowReport
from pytest_grammar.fcfg.grammar.model import members
from pytest_grammar.fcfg.grammar.notation import show_category

# A row is read by eye; the JSON has every value.
MAX_VALUES = 8
MAX_COLUMN_WIDTH = 40
# A longer label makes a box wider than a page, so only the category's name is shown.
MAX_LABEL_LENGTH = 60


def as_text(report: FlowReport) -> Iterator[str]:
    """The report for a terminal, a line at a time: each production's table, the summary, the findings."""
    head = report.head()

    def lines(numbers: Sequence[int], total: int) -> str:
        if not total:
            return "nothing"
        distinct = list(dict.fromkeys(head["lines"][number - 1] for number in numbers))
        more = f" and {total - len(numbers)} more productions" if total > len(numbers) else ""
        return f"{'lines' if len(distinct) > 1 else 'line'} {abridged(distinct, None)}{more}"

    for production in report.rows():
        yield f"({production['number']}) line {production['line']}: {production['id']}\n"
        for node in production["nodes"]:
            if node["position"]:
                givers = lines(node["givers"], node["giver_count"])
                yield f"  daughter {node['position']}: {node['category']}  unifies with {givers}\n"
            rows = []
            for row in node["features"]:
                origins = [origin["production"] for origin in row["origins"]]
                if row["variable"] is None and origins == [production["number"]]:
                    continue
                values = "{" + abridged(row["values"], MAX_VALUES) + "}"
                if row["open"]:
                    values += " or open"
                rows.append(
                    (
                        row["feature"],
                        row["variable"] or "",
                        values,
                        f"from {lines(origins, row['origin_count'])}",
                    )
                )
            if not node["position"]:
                rows += [
                    (
                        row["feature"],
                        "",
                        f"= {row['value']}",
                        f"goes to {lines(row['targets'], row['target_count'])}",
                    )
                    for row in production["definitions"]
                ]
                if rows:
                    yield f"  left side: {node['category']}\n"
            yield from _aligned(rows)
        if "affects" in production:
            yield f"  an edit would affect {lines(production['affects'], len(production['affects']))}\n"
        yield "\n"
    yield from _summary(head["summary"])
    if head["findings"]:
        yield "\nFindings\n"
        yield from _aligned([(f"line {f['line'] or '-'}", f["name"], f["message"]) for f in head["findings"]])


def _summary(summary: Mapping[str, Any]) -> Iterator[str]:
    for key, title in (
        ("variables", "Variables on left sides, by possible values"),
        ("targets", "Values on left sides, by rules that they go to"),
    ):
        yield f"{title}: {', '.join(f'{name} {count}' for name, count in summary[key].items())}\n"
    if summary["cardinalities"]:
        yield "Variables of each feature, by possible values:\n"
    yield from _aligned(
        [
            (feature, ", ".join(f"{count} with {size}" for size, count in sizes.items()))
            for feature, sizes in summary["cardinalities"].items()
        ]
    )


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [min(MAX_COLUMN_WIDTH, max(map(len, column))) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width)
        yield f"    {'  '.join(cells).rstrip()}\n"


def as_dot(report: FlowReport) -> Iterator[str]:
    """The derivation graph in Graphviz's language, with the neighbours of any chosen productions.

    As in Figure 2 of Gagnon et al., left sides are bold and values flow along the arrows.
    """
    flow, usage, productions = report.flow, report.usage, report.productions
    chosen = set(productions)
    shown = set(chosen)
    if report.chosen:
        for production in productions:
            shown.update(rule for rule, _ in usage.takers(production))
            shown.update(p for d in production.daughters for p in usage.productions(flow.givers[d]))
    visible = sum(1 << production.index for production in shown)
    picked = sum(1 << production.index for production in chosen)
    yield "digraph derivation {\n  rankdir=BT;\n  node [shape=box];\n"
    for production in sorted(shown, key=lambda production: production.index):
        number = production.index + 1
        for position, category in enumerate(production.categories):
            label = show_category(category)
            label = label if len(label) <= MAX_LABEL_LENGTH else f"{category.name}[...]"
            if position:
                givers = flow.givers[category]
                style = "" if givers else ", style=dashed, color=red"
                yield f'  "{number}.{position}" [label="{number}.{position}  {_escaped(label)}"{style}];\n'
                yield f'  "{number}.{position}" -> "{number}.0";\n'
                for index in members(givers & (visible if production in chosen else picked)):
                    yield f'  "{index + 1}.0" -> "{number}.{position}" [color=gray40];\n'
            else:
                words = _escaped(" ".join(production.words))
                title = f"({number}) line {production.line}\\n{_escaped(label)}"
                if words:
                    title += f"\\n{words}"
                yield f'  "{number}.0" [label="{title}", style=bold];\n'
    yield "}\n"


def _escaped(label: str) -> str:
    return label.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
