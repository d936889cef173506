"""The parts of ``exact``, which solves the covering program: the fewest periods, a whole number
for each set of chargers, that fill every sensor."""
