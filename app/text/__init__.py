"""Numbers, names, intervals, progress and JSON as text. Every other room of this layer may use these."""
