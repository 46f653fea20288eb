"""What a method is given and what it returns, and the methods by name."""
