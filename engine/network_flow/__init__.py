"""The flow step of a network: flows from suppliers through given facilities to customers."""
