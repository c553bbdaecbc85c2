# The entry point for the layout Tables, in which each metric keeps its own table.
#
# Requires: fit.star.

apply = fit
