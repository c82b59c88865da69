"""How the papers' numbers and conclusions are judged."""
