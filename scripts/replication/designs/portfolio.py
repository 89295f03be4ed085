"""DGP 6: a portfolio of experiments, half of which do nothing."""

from .linear import direct_effect, linear
from .units import Draw, Generator, Units


def portfolio(
    rng: Generator,
    pi_l: float,
    k: int,
    mixed_share: float = 0.0,
    rho: float = 0.0,
    f_ant: float = 0.0,
) -> list[Draw]:
    """`k` experiments. The share `mixed_share` has a direct effect that is `rho` of its total.

    In the share `f_ant`, the path through the surrogate runs against the total effect.
    """
    draws = []
    for _ in range(k):
        units = Units(rng, int(rng.integers(500, 5_000, endpoint=True)), pi_l)
        effect = rng.normal(0, 0.1) * (rng.random() < 0.5)
        if rng.random() < f_ant:
            draws.append(linear(units, effect / 0.3, slope=-0.3, direct=2 * effect))
        else:
            direct = direct_effect(rho, effect) * (rng.random() < mixed_share)
            draws.append(linear(units, effect / 0.5, direct=direct))
    return draws
