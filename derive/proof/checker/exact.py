"""See core/exact.py."""

from derive.proof.checker.core.exact import *  # noqa: F403
