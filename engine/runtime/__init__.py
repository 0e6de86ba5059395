"""The clock, signals, threads, and what is kept from one run to the next."""
