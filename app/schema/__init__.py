"""Problems and results as JSON, in both directions."""
