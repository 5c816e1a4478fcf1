"""Rules whose work an earlier rule has already done."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pytest_grammar.cg.findings.wording import line_names
from pytest_grammar.cg.grammar.kinds import RuleKind
from pytest_grammar.cg.grammar.model import Grammar, Rule
from pytest_grammar.core.results import Finding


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
        if target_tag_added_between(original, rule, grammar):
            first[key] = rule
        else:
            found[rule] = original
    return found


def target_tag_added_between(earlier: Rule, rule: Rule, grammar: Grammar) -> bool:
    """Whether a rule between the two adds a tag of the later one's target."""
    others = grammar.rules[earlier.number + 1 : rule.number]
    wanted = {tag.text for tag in rule.target.tags()}
    adding = (other.new_tags for other in others if other.new_tags and other.digest != rule.digest)
    return any(tag.text in wanted for added in adding for tag in added.tags())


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
