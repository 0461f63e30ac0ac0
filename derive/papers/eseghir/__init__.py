"""Eseghir, Kissami, El Maroufy and Ziad (2013), on the multitype collective Reed–Frost model."""
