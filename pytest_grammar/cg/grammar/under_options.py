"""Rewrites a grammar's rules to say themselves what its options make them do.

Each modelled option has an equal in CG-3's own syntax, so the engine, the solver and the findings need not
know of options. vislcg3 gets the rules as they were written, and the options.
"""

from __future__ import annotations

import dataclasses

from pytest_grammar.cg.grammar.flags import PositionFlag, RuleFlag
from pytest_grammar.cg.grammar.kinds import ITERATING, RuleKind
from pytest_grammar.cg.grammar.model import NULL_SECTION, Context, Grammar, Rule
from pytest_grammar.cg.grammar.options import RunOptions
from pytest_grammar.cg.grammar.schedule import in_sections


def apply_options(grammar: Grammar) -> list[Rule]:
    """Rewrites the grammar for its `run_options`, and returns the rules whose digests are now out of date."""
    options = grammar.run_options
    grammar.mapping_prefix = options.prefix or grammar.mapping_prefix
    changed: dict[Rule, None] = {}
    for rule in grammar.rules:
        if options.sections and in_sections(rule):
            rule.is_left_out = rule.section + 1 not in options.sections
            rule.section = NULL_SECTION if rule.is_left_out else options.sections.index(rule.section + 1)
        flags = _flags(rule, options)
        contexts = tuple(map(stopping_at_target, rule.contexts)) if options.no_pass_origin else rule.contexts
        if (flags, contexts) != (rule.flags, rule.contexts) or rule.parent in changed:
            rule.rewrite(flags, contexts)
            changed[rule] = None
    return list(changed)


def stopping_at_target(context: Context) -> Context:
    """A rule's context under `--no-pass-origin`: with an O, unless it has an o or cannot reach the target."""
    at = context.position
    is_simple = context.target and not (context.link or at.flags or at.axis or (at.scan and not at.offset))
    if is_simple or at.flags & {PositionFlag.PASS_ORIGIN, PositionFlag.NO_PASS_ORIGIN}:
        return context
    position = dataclasses.replace(at, flags=at.flags | {PositionFlag.NO_PASS_ORIGIN})
    return dataclasses.replace(context, position=position)


def _flags(rule: Rule, options: RunOptions) -> frozenset[RuleFlag]:
    flags = rule.flags
    if options.unsafe and rule.kind in (RuleKind.REMOVE, RuleKind.IFF) and RuleFlag.SAFE not in flags:
        flags |= {RuleFlag.UNSAFE}
    if options.single_run and in_sections(rule):
        flags -= {RuleFlag.ITERATE}
        if rule.kind in ITERATING:
            flags |= {RuleFlag.NOITERATE}
    return flags
