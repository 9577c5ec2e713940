"""Empirical webs from their published sources. Read `retrieval` first."""
