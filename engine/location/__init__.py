"""The location step: the best point for one facility, given its deliveries."""
