"""Dense order flows, and an auditor that judges the events against the rules. It imports nothing from the exchange."""
