"""The search for networks: it moves, opens, closes and retypes facilities."""
