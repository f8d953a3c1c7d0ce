"""Words that the earlier drawings of Figs. 4 to 7 share."""

from btlib.models import Model
from btlib.plots.panels import is_the_papers, maths


def cleavage_rate(kc: float) -> str:
    return rf"$k_c = {maths(kc)}\,\mathrm{{s}}^{{-1}}$" if kc else "$k_c = 0$"


def theory(model: Model, number: int) -> str:
    """The name of an exact curve: the paper's equation, unless the model is not the paper's."""
    return f"Eq. {number}" if is_the_papers(model) else "exact"
