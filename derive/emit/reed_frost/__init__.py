"""Emits a collective Reed–Frost model, whose escape functions need any precision."""

from derive.emit.reed_frost.kernel import reed_frost_kernel

__all__ = ["reed_frost_kernel"]
