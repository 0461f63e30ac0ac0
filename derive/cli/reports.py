"""Verdicts as a table, JSON or JUnit."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from derive.emit.output import write_all
from derive.proof.claims import Outcome
from derive.proof.scopes import domains
from derive.proof.verdicts import Verdict
from derive.typeset import as_text, one_line


def outcome_json(outcome: Outcome) -> dict[str, Any]:
    return {
        "id": outcome.id,
        "verdict": outcome.verdict.value,
        "expected": outcome.recorded.value,
        "method": outcome.result.method,
        "scope": outcome.result.scope,
        "statement": as_text(outcome.statement),
        "assumptions": [as_text(assumption) for assumption in outcome.assumptions],
        "domains": domains(outcome.statement, outcome.assumptions),
        "note": outcome.note,
        "theorems": list(outcome.result.theorems),
        **({"kind": outcome.kind.value} if outcome.kind else {}),
        **({"aliases": list(outcome.aliases)} if outcome.aliases else {}),
    }


def print_table(outcomes: Sequence[Outcome]) -> None:
    width = min(44, max((len(outcome.id) for outcome in outcomes), default=0))
    for outcome in outcomes:
        warning = "" if outcome.as_recorded else f"EXPECTED {outcome.recorded}; "
        print(
            one_line(f"{outcome.verdict:8} {outcome.id:{width}}  {warning}{outcome.result.scope}")
        )
    counts = Counter(outcome.verdict for outcome in outcomes)
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict])
    surprises = sum(not outcome.as_recorded for outcome in outcomes)
    print(f"\n{tally}: {f'{surprises} not' if surprises else 'all'} as expected")


def write_junit(outcomes: Sequence[Outcome], path: Path) -> None:
    root = ElementTree.Element("testsuites")
    failures = sum(not outcome.as_recorded for outcome in outcomes)
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name="derive",
        tests=str(len(outcomes)),
        failures=str(failures),
        errors="0",
    )
    for outcome in outcomes:
        name = one_line(outcome.id)
        paper = name.split("/")[0] if outcome.citation else "identities"
        case = ElementTree.SubElement(suite, "testcase", classname=paper, name=name)
        summary = one_line(f"{outcome.verdict} ({outcome.result.method}): {outcome.result.scope}")
        if not outcome.as_recorded:
            message = f"expected {outcome.recorded}, got {outcome.verdict}"
            ElementTree.SubElement(case, "failure", message=message).text = summary
        ElementTree.SubElement(case, "system-out").text = summary
    ElementTree.indent(root)
    write_all({path: ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)})
