"""From a series to observations: which days each report covers, and which reports are set aside."""
