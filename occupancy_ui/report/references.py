"""The works that the report may cite."""

from typing import NamedTuple


class Reference(NamedTuple):
    """In an f-string it gives `short`, the citation for running text."""

    short: str
    full: str

    def __str__(self) -> str:
        return self.short


MACKENZIE_2002 = Reference(
    "MacKenzie et al. 2002",
    "MacKenzie, D. I., Nichols, J. D., Lachman, G. B., Droege, S., Royle, J. A. & Langtimm, "
    "C. A. (2002). Estimating site occupancy rates when detection probabilities are less than "
    "one. Ecology 83: 2248–2255.",
)
MACKENZIE_2003 = Reference(
    "MacKenzie et al. 2003",
    "MacKenzie, D. I., Nichols, J. D., Hines, J. E., Knutson, M. G. & Franklin, A. B. (2003). "
    "Estimating site occupancy, colonization, and local extinction when a species is detected "
    "imperfectly. Ecology 84: 2200–2207.",
)
MACKENZIE_BAILEY_2004 = Reference(
    "MacKenzie & Bailey 2004",
    "MacKenzie, D. I. & Bailey, L. L. (2004). Assessing the fit of site-occupancy models. "
    "Journal of Agricultural, Biological, and Environmental Statistics 9: 300–318.",
)
MACKENZIE_ROYLE_2005 = Reference(
    "MacKenzie & Royle 2005",
    "MacKenzie, D. I. & Royle, J. A. (2005). Designing occupancy studies: general advice and "
    "allocating survey effort. Journal of Applied Ecology 42: 1105–1114.",
)
GUILLERA_ARROITA_2010 = Reference(
    "Guillera-Arroita et al. 2010",
    "Guillera-Arroita, G., Ridout, M. S. & Morgan, B. J. T. (2010). Design of occupancy studies "
    "with imperfect detection. Methods in Ecology and Evolution 1: 131–139.",
)
GUILLERA_ARROITA_2012 = Reference(
    "Guillera-Arroita & Lahoz-Monfort 2012",
    "Guillera-Arroita, G. & Lahoz-Monfort, J. J. (2012). Designing studies to detect differences "
    "in species occupancy: power analysis under imperfect detection. Methods in Ecology and "
    "Evolution 3: 860–869.",
)
MORENO_LELE_2010 = Reference(
    "Moreno & Lele 2010",
    "Moreno, M. & Lele, S. R. (2010). Improved estimation of site occupancy using penalized "
    "likelihood. Ecology 91: 341–346.",
)
