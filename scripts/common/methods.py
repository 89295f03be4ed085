"""How every table, figure and page names and draws a method, and what its interval assumes."""

from typing import Any, NamedTuple


class Method(NamedTuple):
    name: str
    colour: str = "#777777"
    marker: str = "o"
    assumes: str = "matured units are a random sample"
    # Methods that often coincide with another are hollow and dashed, so that both show.
    hollow: bool = False
    short: str = ""

    @property
    def label(self) -> str:
        """The name in the study's tables."""
        return self.short or self.name

    def line(self, **changes: Any) -> dict[str, Any]:
        """Matplotlib's arguments."""
        line = {"label": self.name, "color": self.colour, "marker": self.marker}
        hollow = {"markerfacecolor": "none", "markersize": 8, "linestyle": (0, (3, 2))}
        return line | (hollow if self.hollow else {}) | changes


# The Okabe-Ito palette, and some of Paul Tol's muted one.
LOOKS = {
    "lo": Method("Labeled-only", "#444444", "X"),
    "ns": Method("Naive surrogate", "#E69F00", "v", "the signals carry the whole effect"),
    "si": Method(
        "Surrogate index", "#D55E00", "o", "the signals carry the whole effect", short="SI"
    ),
    "ppi": Method("PPI++", "#0072B2", "s"),
    "cp": Method(
        "Composite proxy", "#CC79A7", "d", "this experiment is like past ones", hollow=True
    ),
    "aipw": Method("AIPW", "#56B4E9", "h", hollow=True),
    "hybrid": Method("Hybrid", "#332288", "P", "a random sample, and may be too narrow"),
    "hard_switch": Method("Hard switch", "#999933", "v", "a random sample, and may be too narrow"),
    "ppi_binary": Method(
        "PPI++, 0/1 interval", "#AA4499", "D", hollow=True, short="PPI++ (0/1 interval)"
    ),
    "ppi_cuped": Method(
        "PPI++ with CUPED", "#117733", "D", "a random sample, and covariates came first"
    ),
    "bounded": Method("Bounded mix", "#882255", "D", "the stated bound holds"),
    "staged": Method("Staged", "#44AA99", "*", "recent units behave as earlier, similar ones did"),
    "adjusted": Method("Matured units, adjusted", "#444444", "P"),
    "forecast": Method("Forecast", "#6A3D9A", "p", "this experiment is like past ones"),
    "": Method("Diagnostic", "#009E73", "^"),
}
LABELS = {method: look.label for method, look in LOOKS.items() if method} | {
    "si_plugin_var": "SI (plug-in variance)",
    "si_delta_var": "SI (delta variance)",
    "ppi_plugin_lambda": "PPI++ (plug-in λ)",
    "ppi_plugin_var": "PPI++ (plug-in variance)",
    "ppi_clipped": "PPI++ (clipped λ)",
    "ppi_per_arm": "PPI++ (λ per arm)",
    "ppi_plugin_all": "PPI++ (clipped plug-in λ, plug-in variance)",
    "ppi_plugin_lambda_clipped": "PPI++ (clipped plug-in λ)",
    "ppi_bootstrap": "PPI++ (bootstrap)",
    "cuped": "CUPED",
    "cross_ppi": "Cross-PPI",
    "hybrid_adaptive": "Hybrid (adaptive c)",
    "hybrid_bootstrap": "Hybrid (bootstrap)",
    "hybrid_plugin_var": "Hybrid (plug-in variance)",
}
