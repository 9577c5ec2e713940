"""Robust stability, between a proved bound and a witness. Read `brackets` first."""
