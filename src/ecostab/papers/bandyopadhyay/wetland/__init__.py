"""Bandyopadhyay & Kar's last section: bird migration in a wetland, and diet switching.

The paper gives no values. Each run has a control with the same draws and no migration.

Read `claims` first. They rest on `tables`, from which `figures` are drawn.
"""
