"""The manual's two generated pages: all claims, and the errata."""

from collections import Counter
from collections.abc import Iterable, Mapping

from derive.emit.notebooks import claim_cell, verdict_table
from derive.emit.output import banner
from derive.papers import Paper
from derive.proof.claims import Outcome
from derive.proof.verdicts import Verdict
from derive.typeset import markdown_text, steps_as_markdown


def claims_page(papers: Iterable[Paper], outcomes: Mapping[str, Outcome]) -> str:
    counts = Counter(outcome.verdict for outcome in outcomes.values())
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict])
    blocks = [
        f"The library holds {len(outcomes)} claims: {tally}. `derive show ID` gives a claim's "
        "statement and proof. [Proving identities](identities.md) defines the verdicts, and the "
        "[errata](errata.md) explain the refuted claims."
    ]
    for paper in papers:
        blocks += [f"## {paper.title}", verdict_table(_of(paper, outcomes)).source]
    return _page("Claims", blocks)


def errata_page(papers: Iterable[Paper], outcomes: Mapping[str, Outcome]) -> str:
    blocks = [
        "These statements fail as they stand in our copies of the papers. The copies are machine "
        "transcriptions, so a slip may be the transcription's and not the author's."
    ]
    for paper in papers:
        blocks.append(f"## {paper.title}")
        for outcome in _of(paper, outcomes):
            if outcome.verdict == Verdict.REFUTED:
                blocks += [
                    f"### {markdown_text(outcome.citation)}",
                    f"**As printed** (`{outcome.id}`)",
                    steps_as_markdown(outcome._statement_steps()),
                    f"**Counterexample:** {markdown_text(outcome.result.scope)}",
                    f"**Repair.** {claim_cell(outcomes[f'{outcome.id}/corrected']).source}",
                ]
    return _page("Errata", blocks)


def _of(paper: Paper, outcomes: Mapping[str, Outcome]) -> list[Outcome]:
    return [outcome for key, outcome in outcomes.items() if key.split("/")[0] == paper.key]


def _page(title: str, blocks: list[str]) -> str:
    return "\n\n".join([f"<!-- {banner('build')} -->\n# {title}", *blocks]) + "\n"
