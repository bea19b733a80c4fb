"""Knowledge uncertainty, for any study: a hazard with an error, and the analyses that sample."""
