"""What compliance officers use: cases, daily reports, the record of actions, the audit trail and explanations."""
