"""A rule as CG text, with each set written out in place of its name."""

from __future__ import annotations

from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Context, Rule
from pytest_grammar.cg.grammar.notation import Describer, sub_text, tag_text
from pytest_grammar.cg.grammar.sets import Combination, ReadingSet, TagList, Unified

# Lists of lemmas run to thousands, and sets of sets can unfold to millions.
MEMBERS_SHOWN = 12
OPERANDS_SHOWN = 12
DEPTH_SHOWN = 4
MAX_SET_LENGTH = 600


def unfolded(rule: Rule) -> list[str]:
    """The head, then a line for each context. Square brackets group what a set's name grouped."""
    words = [tag_text(rule.wordform)] if rule.wordform else []
    words += (rule.kind, *sorted(rule.flags), *([f"SUB:{sub_text(rule.sub)}"] if rule.sub else []))
    changes = (
        (rule.old_tags, rule.new_tags) if rule.kind is RuleKind.SUBSTITUTE else (rule.new_tags, rule.old_tags)
    )
    words += (f"({' '.join(map(tag_text, each.tags()))})" for each in changes if each)
    words += (*["TARGET"] * bool(rule.new_tags), set_text(rule.target))
    lines, context_text = [" ".join(words)], _InFull().context
    for keyword, contexts in (("IF", rule.contexts), ("TO", rule.attachment)):
        for at, context in enumerate(contexts):
            lines.append(f"  {'  ' if at else keyword} ({context_text(context)})")
    templates = dict.fromkeys(each.template for each in rule.all_contexts if each.template is not None)
    return lines + [f"  T:{name} = {context_text(rule.templates[name])}" for name in templates]


class _InFull(Describer):
    def context(self, context: Context) -> str:
        return self._context(context)

    def _set(self, shown: ReadingSet, depth: int) -> str:
        return set_text(shown, depth)


def set_text(shown: ReadingSet, depth: int = 0) -> str:
    if isinstance(shown, Unified):
        return shown.sign + set_text(shown.inner, depth + 1)
    if isinstance(shown, TagList):
        parts = [f"({' '.join(map(tag_text, member))})" for member in shown.members[:MEMBERS_SHOWN]]
        more = len(shown.members) - len(parts)
        text = " OR ".join(parts + [f"... {more:,} more"] * bool(more))
        return f"[{text}]" if depth and len(parts) > 1 else text
    assert isinstance(shown, Combination)
    if depth >= DEPTH_SHOWN:
        return "[...]"
    words: list[str] = []
    for at, (operator, operand) in enumerate(zip(("", *shown.operators), shown.operands, strict=True)):
        if at == OPERANDS_SHOWN or sum(map(len, words)) > MAX_SET_LENGTH:
            words += (operator, f"... {len(shown.operands) - at:,} more")
            break
        words += (operator, set_text(operand, depth + 1))
    return f"[{' '.join(words[1:])}]" if depth else " ".join(words[1:])
