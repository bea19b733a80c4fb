"""The analysis `portfolio`: whole studies side by side, and one budget for all of them."""
