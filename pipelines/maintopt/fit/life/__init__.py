"""How long assets last if they are left alone: figures with bounds, and the plots of life data analysis."""
