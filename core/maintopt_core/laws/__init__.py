"""Laws of a positive time: a life, a stay in a grade, or the length of a job."""
