"""The stages. Each is a function from Datasets to a Dataset, with an entry for every run.

Read them in order: `generate`, `simulate`, `persist`, `topology`, `stability`.
"""
