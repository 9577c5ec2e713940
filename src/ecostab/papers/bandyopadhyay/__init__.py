"""Bandyopadhyay & Kar: how structure, feeding and complexity set the persistence of food webs.

The paper reports no numbers, so each claim is tested for its direction. Runs with the same
replicate share their web and start wherever they can, and differences are taken between them.

Read `claims` first. They rest on `tables`, from which `figures` are drawn.
"""

TITLE = "Bandyopadhyay & Kar: persistence of food webs, and migrating birds"
