"""Rules whose work an earlier rule has already done."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pytest_grammar.cg.findings.wording import line_names
from pytest_grammar.cg.grammar import kinds
from pytest_grammar.cg.grammar.flags import Axis
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Context, Grammar, Rule
from pytest_grammar.cg.grammar.tags import TagKind
from pytest_grammar.core.results import Finding

_TREE_AXES = frozenset((Axis.PARENT, Axis.ANCESTOR, Axis.CHILD, Axis.DESCENDANT, Axis.SIBLING))
_CHANGING_TREE = kinds.ATTACHING | {RuleKind.REMPARENT, RuleKind.SWITCHPARENT}
# After one of these, any rule may meet words, neighbours or readings that it has not met before.
_CHANGING_ANYTHING = kinds.RESHAPING | kinds.MAKING | kinds.JUMPING | {RuleKind.UNPROTECT}


def earlier_copies(grammar: Grammar) -> dict[Rule, Rule]:
    """Each rule that repeats another, with that other.

    A copy is meant if it runs in another phase, or has new work to do.
    """
    first: dict[tuple[str, int, Rule | None], Rule] = {}
    found = {}
    for rule in grammar.rules:
        key = rule.digest, min(rule.section, 0), rule.parent
        original = first.setdefault(key, rule)
        if original is rule or rule.kind is RuleKind.WITH:
            continue
        if new_work_between(original, rule, grammar):
            first[key] = rule
        else:
            found[rule] = original
    return found


def new_work_between(earlier: Rule, rule: Rule, grammar: Grammar) -> bool:
    """Whether a rule between the two changes a tag, link or variable that the later one tests."""
    wanted = {tag.text for each in rule.tested_sets for tag in each.tags()}
    relevant = _kinds_that_matter(rule)
    for other in _between(earlier, rule, grammar):
        written = (tag for each in (other.new_tags, other.old_tags) if each for tag in each.tags())
        if other.kind in relevant or any(
            tag.text in wanted and tag.kind is not TagKind.ANY for tag in written
        ):
            return True
    return False


def _kinds_that_matter(rule: Rule) -> frozenset[RuleKind]:
    """The kinds of rule that can give this one new work, whatever tags they write."""
    axes = {context.position.axis for context in rule.all_contexts}
    found = _CHANGING_ANYTHING
    if axes & _TREE_AXES or rule.kind in _CHANGING_TREE:
        found |= _CHANGING_TREE
    if Axis.RELATION in axes or rule.kind in kinds.RELATING:
        found |= kinds.RELATING
    if rule.kind in kinds.VARIABLE_SETTING or any(
        TagKind.VARIABLE in each.kinds for each in rule.tested_sets
    ):
        found |= kinds.VARIABLE_SETTING
    if rule.kind in kinds.MAPPING:
        found |= {RuleKind.UNMAP}
    # Outside sections a rule has one chance, and readings that stood in its way may be gone by the copy's.
    if rule.section < 0 and rule.kind not in kinds.REMOVING and any(map(_minds_readings, rule.all_contexts)):
        found |= kinds.REMOVING
    return found


def _minds_readings(context: Context) -> bool:
    return context.is_not or context.is_negate or context.position.careful or context.barrier is not None


def _between(earlier: Rule, rule: Rule, grammar: Grammar) -> Iterator[Rule]:
    return (each for each in grammar.rules[earlier.number + 1 : rule.number] if each.digest != rule.digest)


def order_findings(rule: Rule, original: Rule | None, shadowed_by: Sequence[Rule]) -> Iterator[Finding]:
    """A finding if the rule repeats `original`, or else if earlier rules shadow it."""
    if original:
        yield Finding(
            "duplicate-rule", rule.place, f"this rule repeats the one on {_lines([original], rule)}"
        )
    elif shadowed_by:
        subject = "the rule" if len(shadowed_by) == 1 else "one of the rules"
        message = (
            f"{subject} on {_lines(shadowed_by, rule)} does this rule's work first, so it fires only on a "
            "later pass, after another rule has stepped in, or on a freak input"
        )
        yield Finding("shadowed", rule.place, message)


def _lines(rules: Sequence[Rule], here: Rule) -> str:
    return line_names([rule.place for rule in rules], here.place)
