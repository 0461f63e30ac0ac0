"""The paper's results, in its order."""

from derive.papers.lacayo_langberg.formulas import alpha, b, k, n, rate, s
from derive.papers.lacayo_langberg.model import model
from derive.proof.automatic import by_algebra
from derive.proof.claims import Claim, equation
from derive.proof.verdicts import Verdict


def claims() -> list[Claim]:
    return [
        Claim(
            id="lacayo-langberg/lemma-2.4",
            title="The transition rates",
            citation="Lacayo and Langberg, (2.6)",
            statement=equation(rate(model), alpha * (b + k) * (n - s) / n),
            method=by_algebra,
            recorded=Verdict.PROVED,
        )
    ]
