"""The ways in which a step fails."""


class ReplayError(Exception):
    """The certificate does not establish the statement."""


class Undefined(ArithmeticError):
    """The expression has no value at this point."""


def require(holds: bool, failure: str) -> None:
    if not holds:
        raise ReplayError(failure)
