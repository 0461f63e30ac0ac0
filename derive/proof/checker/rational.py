"""See core/rational.py."""

from derive.proof.checker.core.rational import *  # noqa: F403
