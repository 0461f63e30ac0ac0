"""The manual's two generated pages: all claims, and the errata."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from derive.emit.notebooks import statement_and_steps, verdict_table
from derive.emit.output import banner
from derive.papers import Paper
from derive.proof.claims import Kind, Outcome
from derive.proof.verdicts import Verdict
from derive.typeset import markdown_text, steps_as_markdown

# The one error in a paper's main result.
_GRAVEST = "sedov/theorem-2.1"
_KINDS = {
    Kind.ERROR: "The result is wrong on any fair reading",
    Kind.SLIP: "An index or a factor, the author's or the transcription's, with an evident repair",
    Kind.HYPOTHESIS: "True, but for a degenerate case that the paper does not exclude",
}


def claims_page(papers: Iterable[Paper], outcomes: Mapping[str, Outcome]) -> str:
    counts = Counter(outcome.verdict for outcome in outcomes.values())
    tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in Verdict if counts[verdict])
    blocks = [
        f"The library holds {len(outcomes)} claims: {tally}. `derive show ID` gives a claim's "
        "statement and proof. [Proving identities](identities.md) defines the verdicts, and the "
        "[errata](errata.md) explain the refuted claims. Each checked claim names the step that "
        "is missing for a proof. A reference gives all that our copy of the paper shows."
    ]
    for paper in papers:
        table = verdict_table(_of(paper, outcomes)).source
        blocks += [f"## {paper.title}", paper.reference, table]
    aliases = [(f"`{x}`", f"`{y.id}`") for y in outcomes.values() for x in y.aliases]
    blocks += ["## Aliases", "An alias works wherever an id does."]
    return _page("Claims", [*blocks, _table(("Alias", "Claim"), aliases)])


def errata_page(papers: Iterable[Paper], outcomes: Mapping[str, Outcome]) -> str:
    counts = Counter(outcome.kind for outcome in outcomes.values())
    kinds = [(f"`{kind}`", meaning, str(counts[kind])) for kind, meaning in _KINDS.items()]
    blocks = [
        "These are the real errors that we found in the [five papers](claims.md). Our texts are "
        "machine transcriptions, so hold an entry against the printed page before you cite it.",
        _table(("Where", "Claim", "What it changes"), _errors(outcomes.values())),
        "Every entry below has a computed counterexample, a repair and one of three kinds. The "
        "sorting into kinds is model-labelled.",
        _table(("Kind", "Meaning", "Entries"), kinds),
        "An evident artefact of the transcription, such as a comma read as an exponent, is no "
        "erratum. Its claim reads it fairly, and says so in its note.",
    ]
    named = {name: each for each in outcomes.values() for name in (each.id, *each.aliases)}
    for paper in papers:
        blocks.append(f"## {paper.title}")
        for outcome in _of(paper, outcomes):
            if outcome.verdict == Verdict.REFUTED:
                blocks += _entry(outcome, named[f"{outcome.id}/corrected"])
    return _page("Errata", blocks)


def _errors(outcomes: Iterable[Outcome]) -> Iterator[tuple[str, str, str]]:
    def gravity(error: Outcome) -> tuple[bool, bool]:
        return error.id != _GRAVEST, error.id.split("/")[0] != _GRAVEST.split("/")[0]

    for error in sorted((x for x in outcomes if x.kind == Kind.ERROR), key=gravity):
        yield markdown_text(error.citation), f"`{error.id}`", markdown_text(error.changes)


def _entry(outcome: Outcome, repair: Outcome) -> list[str]:
    return [
        f"### {markdown_text(outcome.citation)}: {outcome.kind}",
        f"**As transcribed** (`{outcome.id}`)",
        steps_as_markdown(outcome._statement_steps()),
        f"**Counterexample:** {markdown_text(outcome.result.scope)}",
        f"**Repair** (`{repair.id}`): {markdown_text(repair.title)}",
        statement_and_steps(repair)[0],
    ]


def _table(heads: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [heads, ["---"] * len(heads), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _of(paper: Paper, outcomes: Mapping[str, Outcome]) -> list[Outcome]:
    return [outcome for key, outcome in outcomes.items() if key.split("/")[0] == paper.key]


def _page(title: str, blocks: list[str]) -> str:
    return "\n\n".join([f"<!-- {banner('build')} -->\n# {title}", *blocks]) + "\n"
