"""The papers that a config can name."""

from ecostab.studies import bandyopadhyay, kostic, palamara

STUDIES = {study.paper: study for study in [bandyopadhyay.STUDY, palamara.STUDY, kostic.STUDY]}
