"""What a joint fit of several signals learns first from their fits alone, and finds afterwards."""
