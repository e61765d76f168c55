"""schedule.xlsx: the schedule table for programs, and sheets for people."""
