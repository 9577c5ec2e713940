"""de Santana, Rozenfeld, Marquet & Duarte: self-organised predation and migration.

The draft's results are three empty headings. The claims marked "thesis" are what the first author's
thesis is reported to say under them; we have not seen it. The experiments are all ours.

Read `claims` first. They rest on `tables`, from which `figures` are drawn.
"""

TITLE = "de Santana, Rozenfeld, Marquet & Duarte: predation and migration"
