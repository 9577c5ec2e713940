"""The stages. Each is a function from Datasets to a Dataset, with an entry for every run."""
