"""The problem and its solutions as data, and the checker that judges them."""
