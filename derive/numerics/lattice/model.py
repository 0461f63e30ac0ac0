"""What the lattice schemes ask of a model. The template defines it, and nothing here is copied."""


def rate(n: int, alpha: float, b: float, k: float, s: float) -> float:
    """The rate at which the count k, with the constants alpha and b, grows when all sum to s."""
    raise NotImplementedError
