"""The steps that several jobs share, and the schedule that gives each its time."""
