"""The papers that a config can name."""

from ecostab.studies import bandyopadhyay, de_santana, kostic, labrum, palamara, wetland

_ALL = [
    bandyopadhyay.STUDY + wetland.STUDY,
    palamara.STUDY,
    kostic.STUDY,
    labrum.STUDY,
    de_santana.STUDY,
]

STUDIES = {study.paper: study for study in _ALL}
