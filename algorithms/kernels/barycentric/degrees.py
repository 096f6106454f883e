"""The degrees that a barycentric form can have."""

from ratbench import Degree, Unsupported


def equal_degree(name: str, degree: Degree) -> int:
    """Return n for a degree n/n in one variable, which is all that the barycentric form has."""
    if degree.numerator != degree.denominator or not isinstance(degree.numerator, int):
        raise Unsupported(f"{name} needs equal degrees above and below, not {degree}")
    return degree.numerator


def support_counts(name: str, degree: Degree, variables: int) -> list[int]:
    """Return the number of support points in each variable of a grid."""
    if variables == 1:
        return [equal_degree(name, degree) + 1]
    if degree.numerator != degree.denominator or not isinstance(degree.numerator, tuple):
        example = degree.numerator if isinstance(degree.numerator, int) else max(degree.numerator)
        raise Unsupported(
            f"{name} needs a degree for each variable, equal above and below, such as "
            f"{'x'.join([str(example)] * variables)}, not {degree}"
        )
    return [n + 1 for n in degree.numerator]
