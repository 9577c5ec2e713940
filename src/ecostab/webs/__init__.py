"""Food webs, their generators, and landscapes. Read `food_web` first."""
