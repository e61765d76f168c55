"""From a likelihood and a prior to the draws of a `Belief`."""
