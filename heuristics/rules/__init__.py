"""The search under planners' rules, among candidates or with free locations."""
