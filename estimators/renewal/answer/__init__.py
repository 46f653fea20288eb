"""What a fit says: Rt, the assessed day, the forecast and the notes."""
