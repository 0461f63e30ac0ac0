"""The paper's results, in its order."""

from derive.papers.yang_chiang.formulas import N, n, rate
from derive.papers.yang_chiang.model import MODEL
from derive.proof.automatic import by_algebra
from derive.proof.claims import Claim, equation
from derive.proof.verdicts import Verdict


def claims() -> list[Claim]:
    return [
        Claim(
            id="yang-chiang/eq-4",
            title="The rates of the simple epidemic",
            citation="Yang and Chiang, (4)",
            statement=equation(rate(MODEL), n * (N + 1 - n)),
            method=by_algebra,
            recorded=Verdict.PROVED,
        )
    ]
