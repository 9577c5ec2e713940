"""The papers that a config can name."""

from ecostab.studies import bandyopadhyay

STUDIES = {study.paper: study for study in [bandyopadhyay.STUDY]}
