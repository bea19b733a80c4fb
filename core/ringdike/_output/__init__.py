"""Results for people: the terminal summary, CSV files and the HTML report."""
