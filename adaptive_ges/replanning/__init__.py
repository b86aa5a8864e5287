"""Planning the rest of a day while its vehicles are on the road."""
