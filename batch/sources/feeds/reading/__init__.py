"""What all feeds share: their shape, fetching, checked columns, places, and the step to series."""
