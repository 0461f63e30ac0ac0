"""See core/linear.py."""

from derive.proof.checker.core.linear import *  # noqa: F403
