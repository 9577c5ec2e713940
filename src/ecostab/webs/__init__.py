"""The food web, and the models that generate one."""
