"""Keys that are equal when parts of two grammars do the same, whatever their names and places."""

from __future__ import annotations

from collections.abc import Hashable

from pytest_grammar.cg.grammar.model import Context, Rule


def rule_key(rule: Rule) -> Hashable:
    """A key for all that the rule does, including the order of the tags that it writes."""
    return rule.digest, _written_tags(rule)


def action_key(rule: Rule) -> Hashable:
    """A key for what the rule does to a reading that it has picked."""
    attachment = tuple(context_key(each, rule) for each in rule.attachment)
    sets = tuple(each and each.digest for each in (rule.new_tags, rule.old_tags, rule.anchor_tags))
    return rule.kind, rule.flags, rule.sub, sets, _written_tags(rule), attachment


def target_key(rule: Rule) -> Hashable:
    """A key for the rule's target and wordform."""
    return rule.target.digest, rule.wordform and rule.wordform.key


def context_key(context: Context, rule: Rule) -> Hashable:
    """A key for one context of the rule, with its links and templates."""
    return tuple(
        (
            each.position,
            (each.is_not, each.is_negate, each.overrides, each.template),
            (len(each.alternatives), each.link is not None),
            tuple(found and found.digest for found in (each.target, each.barrier, each.careful_barrier)),
        )
        for each in context.walk(rule.templates)
    )


def _written_tags(rule: Rule) -> Hashable:
    """The tags that the rule adds or takes out, in order: a set's digest ignores that order."""
    if rule.new_tags is None and rule.old_tags is None:
        return ()
    return tuple(tuple(tag.key for tag in each.tags()) for each in (rule.new_tags, rule.old_tags) if each)
