"""Population dynamics: a folder for each model, whose `model.py` has its equations and parameters.

Read `bioenergetic/model.py` for an example, and `common/model.py` for what a model must provide.
"""
