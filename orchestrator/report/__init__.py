"""Pictures of results: the HTML report, and the plot of one solution."""
